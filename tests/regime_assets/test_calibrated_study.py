"""The whole path on a synthetic log that has waits and ids."""

import html

import dagster as dg
import pandas as pd
import pytest

from benchmarks.synthetic_fleets import START_S, World, log_of
from regime_core.calibration import fitting
from regime_core.data.clock import to_datetime
from regime_core.simulation.habits import Drift
from tests.support.studies import StudyFolder

pytestmark = pytest.mark.pipeline

STUDY = f"""\
seeds = [1]
policies = ["gap_lp"]
source = {{ city = "toyville", timezone = "UTC", files = ["log.parquet"] }}
leaderboard = {{ forecasts = [], ablations = false }}
scenarios = {{ evening = {to_datetime(START_S).isoformat()} }}
fleet_sensitivity = {{ scales = [1, 2] }}

[simulation]
batch_s = 60
fleet = "calibrated"
"""


@pytest.fixture(scope="module")
def calibrated_once(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("calibrated"))
    study.study.write_text(STUDY)
    log = log_of(World(3, Drift(), requests_per_hour=150).block())
    log.assign(vehicle_id="driver-secret-" + log["vehicle_id"].astype(str)).to_parquet(study.folder / "log.parquet")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitting, "_MOST_STEPS", 2)
        study.first_run = study.evaluate()
    return study


@pytest.fixture
def calibrated(calibrated_once, tmp_path, undrawn):
    return calibrated_once.copy_to(tmp_path / "copy")


def test_as_driven_is_the_baseline_and_is_set_beside_the_logs_own_waits(calibrated_once):
    query = calibrated_once.query
    assert set(query("FROM policy_comparison")["baseline"]) == {"as_driven"}
    waits = calibrated_once.results().set_index("policy")["mean_wait_s"]
    assert set(waits.index) == {"as_driven", "none", "gap_lp"}
    block = query("FROM validation WHERE grouping = 'block' AND metric = 'mean_wait_s'").iloc[0]
    logged = query("SELECT avg(epoch(arrived_at - requested_at)) FROM trips WHERE hour(requested_at) BETWEEN 16 AND 19")
    assert (block["observed"], block["simulated"]) == pytest.approx((logged.iloc[0, 0], waits["as_driven"]), rel=1e-3)
    assert block["simulated"] == pytest.approx(block["observed"], rel=0.15)
    sources = query("FROM calibration").set_index("parameter")["source"]
    assert (sources["idle_factor"], sources["board_s"], sources["shift_s"]) == ("fitted", "observed", "observed")
    assert "16:00-" not in query("FROM calibrated_fleets")["fitted_on"][0]


def test_gains_come_as_ranges_and_by_compliance_and_a_larger_fleet_waits_less(calibrated_once):
    none = calibrated_once.query("FROM gain_ranges WHERE policy = 'none' AND metric = 'empty_km' ORDER BY compliance")
    assert none["compliance"].tolist() == [0.4, 0.7, 1.0]
    assert none["change_pct"].is_monotonic_decreasing
    assert none["low_pct"][2] < none["high_pct"][2]
    sizes = calibrated_once.query("FROM fleet_sensitivity WHERE policy = 'as_driven' ORDER BY fleet_scale")
    assert sizes["mean_wait_s"][0] == pytest.approx(calibrated_once.results()["mean_wait_s"][0])
    assert sizes["mean_wait_s"][1] < 0.9 * sizes["mean_wait_s"][0]


def test_one_verdict_stands_in_the_table_the_terminal_and_the_report(calibrated_once):
    (verdict,) = calibrated_once.query("FROM verdict").to_dict("records")
    assert (verdict["action"], verdict["days"]) == ("measure", 1)
    assert verdict["benefit_low"] < verdict["benefit_per_request"] < verdict["benefit_high"]
    assert calibrated_once.query("FROM evaluation")["recommended"].isna().all()
    report = html.unescape((calibrated_once.home / "report.html").read_text())
    for words in (verdict["headline"], verdict["finding"], verdict["next_step"]):
        assert words in calibrated_once.first_run.stdout and words in report
    assert "A day" not in calibrated_once.first_run.stdout
    assert "drivers as good as anticipatory" in set(calibrated_once.query("FROM fleet_runs")["fleet"])


def test_the_report_and_the_asset_check_show_the_match_and_no_id(calibrated_once):
    report = (calibrated_once.home / "report.html").read_text()
    assert (
        report.index('id="recommendation"')
        < report.index("<h2>Does the simulation match")
        < report.index("Mean wait by hour")
    )
    assert report.split("<h2>")[2].startswith("Does the simulation match reality?")
    assert "driver-secret" not in report + calibrated_once.first_run.output
    with dg.DagsterInstance.from_config(str(calibrated_once.home / "dagster")) as instance:
        check = instance.get_latest_asset_check_evaluation_record(
            dg.AssetCheckKey(dg.AssetKey("validation"), "matches_reality")
        )
    assert check.evaluation.description.split(". ")[0] in calibrated_once.first_run.stdout
    assert check.evaluation.passed == calibrated_once.query("FROM validation_errors")["passed"].dropna().all()


def test_another_seed_policy_or_compliance_does_not_calibrate_again(calibrated):
    calibrated.edit('[1]\npolicies = ["gap_lp"]', '[1, 2]\npolicies = ["as_driven"]\ncalibration.range_scenarios = 0')
    calibrated.edit("fleet_sensitivity = { scales = [1, 2] }", "")
    calibrated.append("compliance = 0.5")
    before = calibrated.stored()
    calibrated.evaluate()
    assert not {name for name in calibrated.rewritten_since(before) if name.startswith("calibrat")}
    assert set(calibrated.results()["seed"]) == {1, 2}


def test_figures_that_the_log_contradicts_or_no_fleet_could_have_are_named(calibrated):
    calibrated.edit("fleet_sensitivity = { scales = [1, 2] }", "")
    calibrated.edit(
        '["gap_lp"]', "[]\ncalibration = { range_scenarios = 0, mean_wait_s = 900, empty_km_per_trip = 60 }"
    )
    calibrated.evaluate()
    warnings = " ".join(calibrated.query("FROM study_warnings WHERE stops_pilot")["message"])
    assert "mean_wait_s is 900, but the log itself shows" in warnings
    assert "empty_km_per_trip comes to 60 km a trip, but a ride is only" in warnings
    sources = calibrated.query("SELECT wait_source, empty_source FROM policy_benefits")
    assert sources.to_numpy().tolist() == [["observed", "given"]]


def test_a_fixed_fleet_that_contradicts_the_log_says_so_before_its_verdict(calibrated_once, tmp_path):
    study = calibrated_once.copy_to(tmp_path / "copy")
    study.edit('fleet = "calibrated"', "speed_kmh = 11")
    study.edit("fleet_sensitivity = { scales = [1, 2] }", "")
    printed, report = study.evaluate().stdout, (study.home / "report.html").read_text()
    warnings = study.query("FROM study_warnings")
    assert warnings["study_key"].tolist() == [
        "simulation.fleet",
        "simulation.fleet",
        "simulation.travel",
        "simulation.fleet",
    ]
    assert warnings["severity"].tolist() == ["warning"] * 3 + ["advice"]
    verdict = study.query("FROM evaluation")["verdict"][0]
    assert all(printed.index(message) < printed.index(verdict) for message in warnings["message"])
    assert report.index("Every recorded rider was served") < report.index('id="recommendation"')
    assert pd.concat([study.query(f"FROM {table}") for table in ("calibration", "gain_ranges")]).empty
