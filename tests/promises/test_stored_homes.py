"""The second promise: a home that a release wrote opens, whole, and can be evaluated again."""

import io
import tarfile
from pathlib import Path

import dagster as dg
import duckdb
import pandas as pd
import pytest

from regime_assets.runtime.instance import instance_folder
from regime_core.data.prices import Prices
from resources.warehouse.home import FORMAT_VERSION
from tests.promises.stored_tables import check_reads_as_stored, stored_tables
from tests.support.studies import StudyFolder

pytestmark = pytest.mark.pipeline


@pytest.fixture(params=range(1, FORMAT_VERSION + 1), ids="format {}".format)
def released(request, tmp_path):
    with tarfile.open(Path(__file__).with_name(f"home-format-{request.param}.tar.xz")) as tar:
        tar.extractall(tmp_path, filter="data")
    return StudyFolder(tmp_path)


def rows(study, select):
    result = study.regime("sql", select)
    assert result.exit_code == 0, result.output
    return pd.read_csv(io.StringIO(result.stdout))


def run_ids(study):
    with dg.DagsterInstance.from_config(str(instance_folder(study.home))) as instance:
        runs = instance.get_runs()
        assert all(instance.all_logs(run.run_id) for run in runs)
        return {run.run_id for run in runs}


def check_users_own(study):
    assert rows(study, "FROM depots ORDER BY name").to_numpy().tolist() == [["north", 12], ["süd", 7]]
    assert rows(study, "FROM notes.todo")["note"].tolist() == ["ask the depot"]
    assert len(rows(study, "SELECT minutes(wait_s) FROM my_waits")) == 5


def test_every_table_reads_as_it_was_stored(released):
    stored = stored_tables(released)
    runs = stored.pop("simulation_runs")
    assert len(stored) > 25
    check_reads_as_stored(released, stored, runs)
    assert len(released.query("FROM simulation_timeline")) == runs["timeline"].map(len).sum()
    check_users_own(released)


def cost(runs):
    return (
        Prices()
        .cost(runs["mean_wait_s"], runs["requests"], runs["served"], runs["pickup_km"] + runs["reposition_km"])
        .mean()
    )


def test_it_is_evaluated_again_to_the_same_figures_and_keeps_its_history(released, undrawn):
    runs = duckdb.sql(f"FROM '{released.home}/tables/simulation_runs/*.parquet' ORDER BY scenario, seed, policy").df()
    before = runs.drop(columns=["timeline", "areas", "flows", "notes"])
    sensitivity = (
        "SELECT mean_wait_s, fleet_size FROM fleet_sensitivity WHERE policy != 'priced' ORDER BY scenario, policy"
    )
    sensitivity_before, history = rows(released, sensitivity), run_ids(released)
    for path in (released.home / "tables" / "simulation_runs").glob("*--*.parquet"):
        path.unlink()  # Whatever the fingerprints say, the figures below are today's.
    released.evaluate()
    # `priced` is a variant of `anticipatory`, whose method has changed. It has the same riders, and must do as well.
    after, is_ours = released.results()[before.columns], before["policy"] == "priced"
    pd.testing.assert_frame_equal(after[~is_ours], before[~is_ours], rtol=1e-6)
    pd.testing.assert_frame_equal(
        after[["policy", "requests", "fleet_size"]], before[["policy", "requests", "fleet_size"]]
    )
    assert cost(after[is_ours]) <= cost(before[is_ours])
    pd.testing.assert_frame_equal(rows(released, sensitivity), sensitivity_before, rtol=1e-6)
    assert released.query("FROM hidden_demand").empty
    assert len(history) > 3
    assert history < run_ids(released)
    check_users_own(released)
