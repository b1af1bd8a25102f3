import json
import sys
from dataclasses import replace

import dagster as dg
import pandas as pd
import pytest

from regime_assets.stages.scenarios import loader_of
from regime_core.errors import UserError
from resources.project import Project
from resources.warehouse import fingerprints
from resources.workers import study_runs
from tests.support.studies import toy_trips

CONTRACT = {
    "trips": "pickup_at dropoff_at pickup_lon pickup_lat dropoff_lon dropoff_lat pickup_zone dropoff_zone",
    "trip_rejections": "source_file reason rows",
    "regime_blocks": "block_start requests complete",
    "regime_events": "block_start starts_at duration_bins sign peak_z",
    "regime_similarity": "block_start match_start rank score ks wasserstein features variance events calendar",
    "simulation_results": "scenario seed policy fleet_size requests served mean_wait_s served_wait_s p95_wait_s "
    "wait_gini pickup_km reposition_km",
    "simulation_timeline": "scenario seed policy bin_start requests mean_wait_s",
    "policy_comparison": "policy baseline metric change_pct ci_low_pct ci_high_pct p_value p_adjusted scenarios",
    "hidden_demand": "slot_start place pickups left_behind",
}
OWN_POLICY = """
import numpy as np
from regime_core.api import Moves

class ToCentre:
    def decide(self, situation):
        free = np.flatnonzero(situation.fleet.free)[:{vehicles}]
        return Moves(free, np.zeros((len(free), 2)))
"""


@pytest.fixture
def simulated(monkeypatch):
    """The class of the policy of each simulation that is run from here on."""
    runs, simulate = [], study_runs.simulate_block

    def counting(block, policy):
        runs.append(type(policy).__name__)
        return simulate(block, policy)

    monkeypatch.setattr(study_runs, "simulate_block", counting)
    return runs


def test_it_prints_the_league_and_the_reports_path(evaluated_once):
    printed = evaluated_once.first_run.stdout
    assert "share_lp" in printed
    assert str(evaluated_once.home / "report.html") in printed
    assert "Simulating" in evaluated_once.first_run.stderr


@pytest.mark.parametrize("table", CONTRACT)
def test_the_warehouse_has_the_promised_columns(evaluated_once, table):
    assert set(CONTRACT[table].split()) <= set(evaluated_once.query(f"FROM {table} LIMIT 0").columns)


def test_without_gps_traces_there_is_no_hidden_demand(evaluated_once):
    assert evaluated_once.query("FROM hidden_demand").empty
    assert "left behind" not in (evaluated_once.home / "report.html").read_text()


def test_every_policy_gets_the_blocks_recorded_riders_and_one_fleet(evaluated_once):
    sizes = evaluated_once.query("""
        SELECT DISTINCT scenario, r.requests, fleet_size, b.requests AS recorded
        FROM simulation_results r JOIN scenarios USING (scenario) JOIN regime_blocks b USING (block_start)""")
    assert sorted(sizes["scenario"]) == ["monday", "tuesday"]
    assert sizes["requests"].tolist() == sizes["recorded"].tolist()
    assert sizes["fleet_size"].tolist() == (sizes["recorded"] // 10).tolist()


def test_dagster_has_a_record_of_every_partition(evaluated_once):
    with dg.DagsterInstance.from_config(str(evaluated_once.home / "dagster")) as instance:
        partitions = {
            key: instance.get_materialized_partitions(dg.AssetKey(key)) for key in ("trips", "simulation_timeline")
        }
    assert partitions["trips"] == {"2024-03", "2024-04"}
    assert partitions["simulation_timeline"] == {"monday|1", "monday|2", "tuesday|1", "tuesday|2"}


def test_a_second_run_recomputes_nothing_even_after_a_move(evaluated, evaluated_once):
    before = evaluated.stored()
    evaluated.evaluate()
    assert evaluated.stored() == before
    assert evaluated.query("SELECT sql FROM duckdb_views() WHERE view_name = 'trips'")["sql"][0].count(
        str(evaluated.home)
    )
    pd.testing.assert_frame_equal(evaluated.results(), evaluated_once.results())


def test_adding_a_seed_or_a_policy_computes_only_that_and_removing_them_leaves_no_trace(
    evaluated, evaluated_once, simulated
):
    evaluated.edit("[1, 2]", "[1, 2, 7]")
    evaluated.evaluate()
    assert sorted(simulated) == ["ShareLp"] * 2 + ["StayPut"] * 2
    evaluated.edit('"share_lp"]', '"share_lp", "gap_lp"]')
    evaluated.evaluate()
    assert simulated[4:] == ["GapLp"] * 6
    evaluated.study.write_text(evaluated_once.study.read_text())
    evaluated.evaluate()
    assert len(simulated) == 10
    for table in ("simulation_results", "simulation_timeline", "policy_comparison"):
        pd.testing.assert_frame_equal(*(one.query(f"FROM {table} ORDER BY ALL") for one in (evaluated, evaluated_once)))


def test_changing_one_scenario_recomputes_it_alone_and_a_removed_one_goes(evaluated, simulated):
    evaluated.edit("tuesday = 2024-04-02T16:00:00", "later = { start = 2024-04-02T16:00:00, fleet_size = 9 }")
    evaluated.evaluate()
    assert len(simulated) == 4
    assert set(evaluated.query("SELECT scenario FROM scenarios")["scenario"]) == {"monday", "later"}
    assert set(evaluated.results().query("scenario != 'monday'")["fleet_size"]) == {9}


def test_a_new_month_touches_only_itself_and_its_rows_go_with_its_file(evaluated, simulated):
    before, may = evaluated.stored(), evaluated.data / "trips_2024-05.parquet"
    toy_trips("2024-05-06", days=2).to_parquet(may)
    evaluated.evaluate()
    others = {name for name in evaluated.rewritten_since(before) if not name.endswith("2024-05")}
    assert others == {"source_files/all", "regime_clusters/all", "evaluation/all"}
    assert evaluated.query("SELECT max(pickup_at) AS latest FROM trips")["latest"][0].month == 5
    may.unlink()
    evaluated.evaluate()
    assert evaluated.stored().keys() == before.keys()
    assert not simulated


def test_a_revised_month_replaces_its_rows_and_spares_the_scenarios_before_the_change(evaluated, simulated):
    april = evaluated.data / "trips_2024-04.parquet"
    trips = pd.read_parquet(april)
    revised = trips[(trips["pickup_at"] < "2024-04-02") | (trips.index % 2 == 0)]
    revised.sample(frac=1, random_state=0).to_parquet(april)
    before = evaluated.stored()
    evaluated.evaluate()
    assert len(evaluated.query("FROM trips WHERE month(pickup_at) = 4")) == len(revised)
    assert {name for name in evaluated.rewritten_since(before) if "simulation_runs" in name} == {
        "simulation_runs/tuesday--1",
        "simulation_runs/tuesday--2",
    }


def test_a_sweep_takes_every_complete_block_and_lists_the_rest(evaluated):
    evaluated.edit("[1, 2]", "[1]")
    evaluated.append('[sweep]\nstart = 2024-03-31\nend = 2024-04-04\nhours = [8, 12]\ndays = ["mon", "thu"]')
    evaluated.evaluate()
    states = evaluated.query("SELECT scenario, status FROM scenarios").set_index("scenario")["status"]
    assert set(states[states == "simulated"].index) == {"monday", "tuesday", "2024-04-01_12h"}
    assert "no trips in its block" in states["2024-04-04_08h"]
    assert set(evaluated.results()["scenario"]) == {"monday", "tuesday", "2024-04-01_12h"}


def test_fleet_sensitivity_finds_the_smallest_fleet_that_meets_the_target(evaluated):
    evaluated.append("[fleet_sensitivity]\nscales = [1, 4]\ntarget_wait_s = 150")
    evaluated.evaluate()
    usual = evaluated.query("SELECT mean_wait_s FROM fleet_sensitivity WHERE fleet_scale = 1 ORDER BY scenario, policy")
    means = evaluated.results().groupby(["scenario", "policy"])["mean_wait_s"].mean()
    assert usual["mean_wait_s"].tolist() == pytest.approx(means.tolist())
    smallest = evaluated.query("FROM smallest_fleet WHERE scenario = 'monday' AND policy = 'share_lp'")["fleet_size"][0]
    for size, meets in ((smallest, True), (smallest - 1, False)):
        evaluated.study.write_text(evaluated.study.read_text().split("monday =")[0])
        evaluated.append(f"monday = {{ start = 2024-04-01T08:00:00, fleet_size = {size} }}")
        evaluated.evaluate()
        assert (evaluated.results().query("policy == 'share_lp'")["mean_wait_s"].mean() <= 150) == meets


def test_new_prices_simulate_nothing_and_can_end_the_case_for_a_policy(evaluated, simulated):
    evaluated.append('[economics]\nempty_per_km = 500\ncurrency = "EUR"')
    evaluated.evaluate()
    assert not simulated
    verdict = evaluated.query("SELECT verdict FROM evaluation")["verdict"][0]
    assert "change nothing" in verdict and "EUR a request" in verdict
    assert evaluated.query("FROM fleet_saving").empty


def test_the_smaller_fleet_gives_about_the_baselines_wait(evaluated):
    evaluated.append("[economics]\nempty_per_km = 0")
    evaluated.evaluate()
    saving = evaluated.query("FROM fleet_saving ORDER BY equal_fleet_size / fleet_size").iloc[0]
    assert saving["equal_fleet_size"] < saving["fleet_size"]
    start = {"monday": "2024-04-01T08:00:00", "tuesday": "2024-04-02T16:00:00"}[saving["scenario"]]
    evaluated.edit(start, f"{{ start = {start}, fleet_size = {round(saving['equal_fleet_size'])} }}")
    evaluated.evaluate()
    run = evaluated.results().set_index(["scenario", "seed", "policy"]).loc[saving["scenario"], 1, "share_lp"]
    assert run["mean_wait_s"] == pytest.approx(saving["baseline_wait_s"], rel=0.05)


def test_names_like_html_sql_or_paths_stay_text(evaluated_once, tmp_path):
    evaluated = evaluated_once.copy_to(tmp_path / "copy")
    name = "../<script>alert(1)</script>'); DROP TABLE trips; --|[a,b]... é"
    evaluated.edit("tuesday =", f"{json.dumps(name)} =")
    evaluated.edit('"share_lp"]', f"{json.dumps(name)}]")
    evaluated.append(f'[policy.{json.dumps(name)}]\nuse = "gap_lp"')
    evaluated.evaluate()
    assert len(evaluated.results().query("scenario == @name and policy == @name")) == 2
    report = evaluated.home.joinpath("report.html").read_text()
    assert "&lt;script&gt;alert" in report
    assert "<script>alert" not in report
    assert all(path.parents[1].name == "tables" for path in evaluated.home.rglob("*.parquet"))


def test_a_users_policy_gets_the_whole_evaluation_and_editing_it_recomputes_just_its_results(
    evaluated, simulated, monkeypatch
):
    def change_pct(vehicles):
        (evaluated.folder / "mine.py").write_text(OWN_POLICY.format(vehicles=vehicles))
        # Each command is a new process, which has read nothing yet.
        sys.modules.pop("mine", None)
        fingerprints.code_digest.cache_clear()
        fingerprints._source.cache_clear()
        evaluated.evaluate()
        mine = evaluated.query("FROM policy_comparison WHERE policy = 'mine:ToCentre' AND metric = 'mean_wait_s'")
        return mine["change_pct"][0]

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    evaluated.edit('"share_lp"]', '"share_lp", "mine:ToCentre"]')
    assert change_pct(vehicles=0) == 0
    assert change_pct(vehicles=5) != 0
    assert simulated == ["ToCentre"] * 8


def test_a_worker_with_other_code_refuses_the_task(evaluated_once):
    project = Project.open(evaluated_once.study, evaluated_once.home)
    with pytest.raises(UserError, match="Restart the workers"):
        replace(loader_of(project, project.study.scenarios["monday"]), code="a later version").load()
