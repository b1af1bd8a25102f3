"""What a release stored in a home, beside what today's code reads from it."""

import duckdb
import pandas as pd


def stored_tables(study):
    return {one.name: duckdb.sql(f"FROM '{one}/*.parquet'").df() for one in (study.home / "tables").iterdir()}


def check_reads_as_stored(study, stored, runs):
    assert study.regime("sql", "SHOW TABLES").exit_code == 0  # The home has moved, so its views are rewritten.
    for name, expected in stored.items():
        pd.testing.assert_frame_equal(study.query(f"FROM {name}")[expected.columns], expected, obj=name)
    for name in study.query("SHOW TABLES")["name"]:
        study.query(f"FROM {name}")
    assert sorted(study.results()["mean_wait_s"]) == sorted(runs["mean_wait_s"])
