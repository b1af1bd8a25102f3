"""Dagster assets, checks, jobs and the command line. Thin: load, call, store."""
