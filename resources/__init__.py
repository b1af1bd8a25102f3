"""What the pipeline stands on: the study, the home and its warehouse, readers, publishers and the compute pool."""
