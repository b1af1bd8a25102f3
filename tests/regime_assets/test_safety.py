"""Whatever befalls a run, the next one finishes with the results of an undisturbed one."""

import random
import resource
import shutil
import subprocess
import sys
import time

import duckdb
import pandas as pd
import pytest

COMPARED = (
    "trips",
    "regime_blocks",
    "regime_similarity",
    "simulation_results",
    "simulation_timeline",
    "policy_comparison",
)


def assert_undisturbed(folder, evaluated_once):
    for table in COMPARED:
        pd.testing.assert_frame_equal(*(one.query(f"FROM {table} ORDER BY ALL") for one in (folder, evaluated_once)))
    assert not list(folder.home.rglob("*.partial*"))


def test_kills_at_random_moments(fresh, evaluated_once):
    chance, kills = random.Random(1), 0
    for stored_when_killed in sorted(chance.sample(range(5, len(evaluated_once.stored()) - 4), 2)):
        run = fresh.start("regime", "evaluate")
        while run.poll() is None and len(list(fresh.home.glob("tables/*/*"))) < stored_when_killed:
            time.sleep(0.002)
        run.kill()
        run.communicate()
        kills += run.returncode == -9
    assert kills >= 1
    fresh.evaluate()
    assert_undisturbed(fresh, evaluated_once)


def test_a_full_disk(evaluated, evaluated_once):
    april = evaluated.data / "trips_2024-04.parquet"
    pd.read_parquet(april)[::-1].to_parquet(april)
    before = evaluated.results()
    # A limit on file size makes writes fail as they do on a full disk, and needs no privilege.
    run = evaluated.start(
        "regime", "evaluate", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000,) * 2)
    )
    output = run.communicate()[0]
    assert run.returncode == 1
    assert "Free some disk space" in output
    assert "Traceback" not in output
    pd.testing.assert_frame_equal(evaluated.results(), before)
    evaluated.evaluate()
    assert_undisturbed(evaluated, evaluated_once)


@pytest.mark.slow
def test_four_runs_at_once_from_an_empty_home(fresh, evaluated_once):
    commands = [("regime", "evaluate"), ("dagster", "asset", "materialize", "--select", "evaluation")] * 2
    for run in [fresh.start(*command) for command in commands]:
        output = run.communicate()[0]
        assert run.returncode == 0, output
        assert "report.html" in output
    assert_undisturbed(fresh, evaluated_once)


@pytest.mark.parametrize("read_only", [True, False])
def test_a_notebook_holding_the_warehouse_open(evaluated, read_only):
    evaluated.regime("sql", "SELECT 1")
    script = (
        f"import duckdb, sys; con = duckdb.connect(sys.argv[1], read_only={read_only}); print(flush=True); input(); "
        "print(con.execute('SELECT max(seed) FROM simulation_results').fetchone()[0])"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, evaluated.home / "warehouse.duckdb"], **pipes) as notebook:
        notebook.stdout.readline()
        evaluated.edit("[1, 2]", "[1, 2, 3]")
        evaluated.evaluate()
        assert evaluated.regime("sql", "SELECT max(seed) AS seed FROM simulation_results").stdout == "seed\n3\n"
        assert notebook.communicate("\n")[0] == "3\n"


def test_a_moved_home_opens_and_keeps_the_users_own_tables(evaluated, evaluated_once):
    with duckdb.connect(evaluated.home / "warehouse.duckdb") as con:
        con.execute("CREATE TABLE mine AS SELECT 42 AS answer")
    evaluated.home = shutil.move(evaluated.home, evaluated.folder / "it's [moved] *here")
    assert evaluated.regime(
        "sql", "SELECT answer, count(*) AS runs FROM mine, simulation_results GROUP BY 1"
    ).stdout == ("answer,runs\n42,8\n")
    evaluated.evaluate()
    assert_undisturbed(evaluated, evaluated_once)


def test_a_home_written_before_a_column_was_added_still_opens(evaluated):
    for path in (evaluated.home / "tables" / "regime_blocks").iterdir():
        pd.read_parquet(path).drop(columns="day_off").to_parquet(path)
    assert (
        evaluated.regime("sql", "SELECT count(day_off) AS known, count(*) AS blocks FROM regime_blocks").stdout
        == "known,blocks\n0,42\n"
    )


def test_a_damaged_partition_is_computed_again(evaluated, evaluated_once):
    for name in ("trips/2024-04", "simulation_runs/monday--1"):
        (evaluated.home / "tables" / f"{name}.parquet").write_bytes(b"PAR1")
    evaluated.evaluate()
    assert_undisturbed(evaluated, evaluated_once)
