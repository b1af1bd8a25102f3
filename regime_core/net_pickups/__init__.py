"""The parts of Mullan (2019): counts by cell and half hour, their model, and the dispatch that follows from it."""
