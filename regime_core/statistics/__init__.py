"""Is the gain real? Tests with the scenario as the unit of evidence."""
