"""Each paper's own experiment, run on the study's data."""
