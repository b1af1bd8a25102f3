"""A fleet whose simulated drivers wait 200 s and drive 3 km empty, and a policy that makes that 150 s and 1 km."""

import numpy as np
import pandas as pd
import pytest

from regime_core.calibration.gain_ranges import AS_IDS_SHOW
from regime_core.calibration.skilled import SKILLED, Known
from regime_core.statistics.comparison import compare
from regime_core.verdict.conclusion import calibrated_conclusion, research_conclusion
from regime_core.verdict.today import Today
from tests.support.made_up_results import made_up_results

ALL_KNOWN, NONE_KNOWN = Known(supply=True, pickups=True), Known(supply=False, pickups=False)


def runs(figures, scenarios):
    rows = [(scenario, policy, *two) for scenario in scenarios for policy, two in figures.items()]
    frame = pd.DataFrame(rows, columns=["scenario", "policy", "mean_wait_s", "km"])
    frame = frame.assign(seed=1, requests=1000, served=1000, fleet_size=100, sees_ahead=frame["policy"] == "oracle")
    return frame.assign(pickup_km=1000 * frame.pop("km"), reposition_km=0.0)


def conclude(
    wait_s=np.nan,
    empty_km=np.nan,
    known=ALL_KNOWN,
    *,
    policies=None,
    days=4,
    directed=1.0,
    least_km=0.0,
    matches=True,
    others=True,
    prices=None,
    as_ids_show=None,
):
    policies = policies or {"mine": (150, 1.0)}
    scenarios = [f"2024-03-{day + 1:02}T08" for day in range(days)]
    results = runs({"as_driven": (200, 3.0)} | policies, scenarios)
    # Where the supply is not known, skilled drivers get today's waits from fewer vehicles, and drive further.
    skilled = policies["mine"] if known.supply or np.isnan(wait_s) else (wait_s, 1.4)
    fleet_runs = runs(policies | {"as_driven": skilled, "mine": skilled}, scenarios[:1])
    fleet_runs = fleet_runs.assign(fleet=SKILLED + "mine", directed_share=directed)
    if as_ids_show:
        seen = runs({"as_driven": (220, 3.0), "mine": as_ids_show}, scenarios[:1])
        fleet_runs = pd.concat([fleet_runs, seen.assign(fleet=AS_IDS_SHOW, directed_share=directed)])
    observed = pd.DataFrame({"wait_s": wait_s, "empty_km": empty_km, "lost": 0.0}, scenarios)
    today = Today(observed, pd.Series(1000.0, scenarios), least_km, 1.0, True, known)
    comparison = compare(results, "as_driven", prices=prices)
    return calibrated_conclusion(comparison, results, fleet_runs[: None if others else 0], today, matches).verdict


def test_a_gain_against_observed_figures_is_piloted():
    verdict = conclude(210, 3.2)
    assert (verdict["action"], verdict["benefit_assumed"]) == ("pilot", 0)
    assert verdict["benefit_per_request"] == pytest.approx(60 / 120 + 2.2 / 2)
    assert 0 < verdict["benefit_low"] < verdict["benefit_per_request"] < verdict["benefit_high"]


def test_a_fleet_that_is_as_good_as_the_policy_gains_nothing_whatever_the_simulated_baseline_says():
    verdict = conclude(150, 1.0)
    assert (verdict["action"], verdict["benefit_per_request"]) == ("measure", 0)
    assert verdict["missing"] == "a field trial"


def test_waits_alone_leave_zero_in_the_range_and_give_the_break_even():
    verdict = conclude(200, known=NONE_KNOWN)
    assert verdict["benefit_low"] < 0 < verdict["benefit_per_request"]
    assert (verdict["action"], verdict["missing"]) == ("measure", "calibration.empty_km_per_trip")
    assert (verdict["benefit_observed"], verdict["benefit_assumed"]) == pytest.approx((50 / 120, 1.0))
    assert verdict["break_even"] == pytest.approx(1.4) and "even at about 1.4 empty km" in verdict["next_step"]


def test_the_empty_distance_that_is_said_to_be_enough_is():
    enough_km = conclude(200, known=NONE_KNOWN)["enough_empty_km"]
    assert [conclude(200, km, NONE_KNOWN)["action"] for km in (1.45, enough_km)] == ["measure", "pilot"]


def test_no_number_of_days_is_promised_for_a_gain_that_days_cannot_show():
    verdict = conclude(152, 1.0, days=1)
    assert verdict["missing"] == "more days" and "would not show even then" in verdict["next_step"]


def test_no_range_allows_saving_more_than_a_request_costs():
    verdict = conclude(200, least_km=30.0)
    assert verdict["benefit_high"] == pytest.approx(verdict["cost_today"])


def test_the_estimate_takes_the_supply_that_the_ids_show_and_the_range_keeps_the_fitted_one():
    verdict = conclude(200, 3.0, as_ids_show=(180, 1.2))
    assert verdict["benefit_per_request"] == pytest.approx(20 / 120 + 1.8 / 2)
    assert verdict["benefit_high"] > conclude(200, 3.0)["benefit_per_request"]


def test_one_odometer_figure_settles_it_either_way():
    assert conclude(200, 3.0, NONE_KNOWN)["action"] == "pilot"
    assert conclude(200, 1.4, NONE_KNOWN)["missing"] == "calibration.vehicle_hours_per_trip"


def test_the_straight_lines_between_fares_can_stand_in_for_the_odometer():
    assert conclude(150, least_km=2.5)["action"] == "pilot"
    assert conclude(150, least_km=0.8)["action"] == "measure"


def test_no_saving_of_distance_is_piloted_while_waits_are_unknown():
    verdict = conclude(empty_km=2.0)
    assert (verdict["missing"], verdict["break_even"]) == ("calibration.mean_wait_s", pytest.approx(90))


def test_a_policy_that_changes_nothing_is_not_credited_with_the_baselines_error():
    assert conclude(260, 4.0, policies={"mine": (200, 3.0)}, directed=0.0)["benefit_per_request"] == 0


@pytest.mark.parametrize(
    ("doubt", "missing"),
    [
        ({"days": 2}, "more days"),
        ({"matches": False}, "a baseline that matches the log"),
        ({"others": False}, "calibration.range_scenarios"),
    ],
)
def test_each_other_doubt_stops_a_pilot_and_is_named(doubt, missing):
    verdict = conclude(200, 3.0, **doubt)
    assert (verdict["action"], verdict["missing"]) == ("measure", missing)


def test_policies_that_lose_at_the_top_of_their_range_mean_keep_and_an_oracle_does_not_count():
    verdict = conclude(200, 3.0, policies={"mine": (300, 4.0), "oracle": (50, 0.5)})
    assert (verdict["action"], verdict["policy"]) == ("keep", "mine")


def test_a_tie_goes_to_telling_drivers_to_stay():
    assert conclude(200, 3.0, policies={"mine": (150, 1.0), "none": (150, 1.0)})["policy"] == "none"


def test_empty_distance_that_costs_nothing_is_not_asked_for():
    assert conclude(200, prices={"empty_per_km": 0})["action"] == "pilot"


def test_a_fixed_fleet_gives_no_advice_however_clear_its_result():
    conclusion = research_conclusion(comparison := compare(made_up_results({"mine": 0.4})))
    assert conclusion.recommended(comparison) == "mine"
    assert (conclusion.verdict["action"], conclusion.verdict["missing"]) == ("measure", "simulation.fleet")
