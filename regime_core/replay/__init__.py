"""One run, to watch as a page or to read as records."""
