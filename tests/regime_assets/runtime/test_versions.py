"""What the UI shows as unsynced, by Dagster's own resolver, beside what the stages find stale."""

import sys

import dagster as dg
import pytest
from dagster._core.definitions.data_version import StaleStatus
from dagster._utils.test.data_versions import get_stale_status_resolver

from regime_assets.defs.assembly import definitions_for
from regime_assets.runtime.instance import instance_folder
from regime_assets.stages import staleness
from regime_assets.stages.order import STAGES
from regime_assets.stages.stage import Stage
from resources.project import Project
from resources.warehouse import fingerprints
from tests.support.publisher_server import PublisherServer
from tests.support.studies import toy_trips

SIMULATIONS = {"simulation_results", "simulation_timeline"}
OWN_POLICY = """\
from regime_core.api import Moves

class Idle:
    def decide(self, situation):
        return Moves.none()
"""


class Ui:
    """The definitions as they were loaded when it was opened."""

    def __init__(self, folder):
        self.folder = folder
        self.definitions = definitions_for(Project.open(folder.study, folder.home, workers=1))

    def instance(self):
        return dg.DagsterInstance.from_config(str(instance_folder(self.folder.home)))

    def unsynced(self):
        """The assets that are, or that have a partition that is."""
        with self.instance() as instance:
            resolver = get_stale_status_resolver(instance, self.definitions.assets)
            return {
                key.to_user_string()
                for key in resolver.asset_graph.materializable_asset_keys
                for partitions in [resolver.asset_graph.get(key).partitions_def]
                for one in (partitions.get_partition_keys(dynamic_partitions_store=instance) if partitions else [None])
                if resolver.get_status(key, one) is StaleStatus.STALE
            }

    def materialize(self, key, partition=None):
        with self.instance() as instance:
            job = self.definitions.resolve_implicit_global_asset_job_def()
            job.execute_in_process(instance=instance, asset_selection=[dg.AssetKey(key)], partition_key=partition)


def test_materializing_what_is_up_to_date_leaves_nothing_unsynced(evaluated):
    ui = Ui(evaluated)
    assert ui.unsynced() == set()
    for key, partition in [("simulation_results", "monday|2"), ("trips", "2024-04"), ("calibration", None)]:
        ui.materialize(key, partition)
        assert ui.unsynced() == set(), key


def test_new_prices_show_on_just_what_they_change_until_it_is_evaluated(evaluated):
    evaluated.append("[economics]\nempty_per_km = 5")
    ui, before = Ui(evaluated), evaluated.stored()
    shown = ui.unsynced()
    assert "statistical_tests" in shown and not SIMULATIONS & shown
    evaluated.evaluate()
    tables = {name.partition("/")[0] for name in evaluated.rewritten_since(before)}
    assert shown == {"evaluation", *(stage.name for stage in STAGES if stage.tables[0].name in tables)}
    assert ui.unsynced() == set()


def test_an_edit_to_a_policys_code_shows_and_one_to_its_comments_does_not(evaluated, monkeypatch):
    def reloaded(text):
        (evaluated.folder / "mine.py").write_text(text)
        sys.modules.pop("mine", None)
        fingerprints.code_digest.cache_clear()
        fingerprints._source.cache_clear()
        return Ui(evaluated)

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    evaluated.edit('"share_lp"]', '"mine:Idle"]')
    reloaded(OWN_POLICY).materialize("evaluation")
    assert reloaded(f"# A remark.\n{OWN_POLICY}").unsynced() == set()
    ui = reloaded(f"{OWN_POLICY}\nLIMIT = 2")
    assert {*SIMULATIONS, "statistical_tests", "evaluation"} <= ui.unsynced()
    assert not {"trips", "regime_blocks", "forecast_leaderboard"} & ui.unsynced()
    ui.materialize("evaluation")
    assert ui.unsynced() == set()


def test_cleaning_that_gives_the_same_trips_shows_and_is_cleared_without_a_simulation(evaluated, monkeypatch):
    version = Stage._version
    monkeypatch.setattr(Stage, "_version", lambda stage: version(stage) + "edited" * (stage.name == "trips"))
    monkeypatch.setattr(staleness, "_project_code", lambda: "edited")
    ui, before = Ui(evaluated), evaluated.stored()
    assert {"trips", "demand_bins", "evaluation"} <= ui.unsynced()
    assert not {"source_files", "raw_trips"} & ui.unsynced()
    evaluated.evaluate()
    assert not any(name.startswith("simulation_runs") for name in evaluated.rewritten_since(before))
    assert ui.unsynced() == set()


def test_a_new_month_shows_and_then_leaves_the_older_ones_synced_and_unread(evaluated):
    toy_trips("2024-05-06", days=1).to_parquet(evaluated.data / "may.parquet")
    ui, before = Ui(evaluated), evaluated.stored()
    assert {"source_files", "evaluation"} <= ui.unsynced()
    evaluated.evaluate()
    assert not any("2024-03" in name or "monday" in name for name in evaluated.rewritten_since(before))
    assert ui.unsynced() == set()


def test_a_mistake_in_the_study_does_not_keep_the_code_from_loading(evaluated):
    evaluated.edit("04-02T", "09-02T")
    assert "evaluation" in Ui(evaluated).unsynced()


@pytest.mark.slow
def test_loading_the_code_asks_no_publisher(fresh, tmp_path, monkeypatch):
    fresh.study.write_text(
        'seeds = [1]\npolicies = []\nsource = { city = "nyc", service = "yellow", months = ["2024-06..2024-07"] }\n'
        "leaderboard = { forecasts = [], ablations = false }\nscenarios = { am = 2024-06-12T08:00:00 }"
    )
    with PublisherServer() as server:
        for name, value in server.environment(tmp_path / "cache").items():
            monkeypatch.setenv(name, value)
        fresh.evaluate()
        asked = len(server.requests)
        assert Ui(fresh).unsynced() == set()
        assert len(server.requests) == asked
