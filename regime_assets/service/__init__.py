"""`regime serve`: a policy behind HTTP. No Dagster."""
