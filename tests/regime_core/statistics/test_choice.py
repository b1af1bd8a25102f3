import numpy as np
import pandas as pd
import pytest

from benchmarks.recommendations import share_recommending
from regime_core.data.prices import Prices
from regime_core.errors import UserError
from regime_core.statistics.comparison import compare
from regime_core.statistics.days import by_day
from regime_core.statistics.gain_test import Gain
from regime_core.statistics.intervals import Sample
from regime_core.statistics.price_ranges import price_ranges


def runs_of(policies, starts, requests=1_000):
    """`policies` maps a name to its wait, empty km a request and share served: each one number, or one a scenario."""
    frames = []
    for policy, (wait_s, km, served) in ({"none": (120, 1, 1)} | policies).items():
        rows = pd.DataFrame({"scenario": starts, "seed": 1, "policy": policy, "requests": requests})
        frames.append(rows.assign(mean_wait_s=wait_s, empty_km=rows["requests"] * km, served=rows["requests"] * served))
    return pd.concat(frames, ignore_index=True)


def days(count, hours=(8,)):
    return [f"2024-03-{day + 1:02}T{hour:02}:00:00" for day in range(count) for hour in hours]


def row_of(comparison, policy):
    return comparison.league.set_index("policy").loc[policy]


def test_money_decides_unless_there_are_only_waits():
    results = runs_of({"eager": (48, 2, 1), "sparing": (72, 1.2, 1)}, days(5))
    assert compare(results).recommended == "sparing"
    assert compare(results, prices={"empty_per_km": 0.1}).recommended == "eager"
    assert compare(results[["scenario", "seed", "policy", "mean_wait_s"]]).recommended == "eager"


def test_each_request_counts_once_and_a_day_is_the_hours_simulated():
    starts = ["2024-03-01T00:00", "2024-03-01T08:00", "2024-03-02T08:00"]
    comparison = compare(runs_of({"move": ([0, 120, 120], 1.2, 0.99)}, starts, [100, 800, 1_100]))
    row = row_of(comparison, "move")
    assert row["net_benefit_per_request"] == pytest.approx(100 / 2_000 - 0.1 - 0.1)
    assert row["net_benefit_per_day"] == pytest.approx(-0.15 * (100 + 950))
    assert "1,050 requests in the 8 hours of the day that were simulated" in comparison.verdict


def test_the_interval_is_students_over_days():
    row = row_of(compare(runs_of({"move": ([108, 96, 84], 1, 1)}, days(3))), "move")
    margin = 4.303 * 0.1 / np.sqrt(3)
    assert [row["net_benefit_ci_low"], row["net_benefit_ci_high"]] == pytest.approx([0.2 - margin, 0.2 + margin], 1e-3)


@pytest.mark.parametrize("told_by", ["name", "day", "block_start"])
def test_the_blocks_of_a_day_are_one_piece_of_evidence(told_by):
    results = runs_of({"move": ([30, 110, 70, 40, 100, 65], 1, 1)}, days(1, range(0, 24, 4)))
    unnamed = results.assign(scenario="block " + results["scenario"])
    told = {
        "name": results,
        "day": unnamed.assign(day="Friday"),
        "block_start": unnamed.assign(block_start=pd.to_datetime(results["scenario"])),
    }
    comparison = compare(told[told_by])
    assert compare(unnamed).recommended == "move"
    assert comparison.recommended is None
    assert set(comparison.policy_comparison["p_value"]) == {1}
    assert "move, saves 0.424 USD" in comparison.verdict
    assert (
        "1 day is too few to speak for other days: a recommendation takes at least 3, and about 5" in comparison.verdict
    )


def test_grouping_by_day_keeps_the_mean_of_scenarios():
    sample = Sample(np.array([1.0, 3, 10, 20, 30, 7]), np.array([2, 3, 1]))
    grouped = by_day(sample, np.array([5, 2, 5]))
    assert grouped.seeds.tolist() == [3, 2]
    assert grouped.mean() == pytest.approx(sample.mean())


@pytest.mark.parametrize(
    ("wait_s", "count", "chosen"), [(119.99, 1, None), (119.99, 8, None), (60, 2, None), (60, 3, "move")]
)
def test_a_large_steady_gain_takes_three_days_and_a_trifle_is_no_gain(wait_s, count, chosen):
    assert compare(runs_of({"move": (wait_s, 1, 1)}, days(count))).recommended == chosen


def test_a_useless_policy_does_not_hand_the_recommendation_to_the_second_best():
    policies = {"uneven": ([30, 40, 60, 80, 90], 1, 1), "steady": (100, 1, 1)}
    useless = {f"useless{number}": (120, 1, 1) for number in range(4)}
    assert compare(runs_of(policies, days(5))).recommended == "uneven"
    assert compare(runs_of(policies | useless, days(5))).recommended is None


def test_a_lucky_day_does_not_keep_a_steady_policy_from_its_recommendation():
    policies = {"lucky": ([0, 120, 125, 120, 115], 1, 1), "steady": (100, 1, 1)}
    assert compare(runs_of(policies, days(5))).recommended == "steady"


@pytest.mark.parametrize(
    ("km", "count", "opening"),
    [
        (3, 4, "No policy pays at these prices, so change nothing"),
        (3, 1, "No policy paid on the 1 day simulated, so change nothing"),
        (np.array([1, 3, 1, 2]), 4, "No policy can be recommended yet"),
    ],
)
def test_no_gain_is_told_apart_from_too_little_evidence(km, count, opening):
    assert compare(runs_of({"move": (60, km, 1)}, days(count))).verdict.startswith(opening)


def test_a_trifling_lead_is_not_promised_a_recommendation_in_three_days():
    assert "and months for a gain this small" in compare(runs_of({"move": ([100, 139], 1, 1)}, days(2))).verdict


def test_the_leader_changes_at_the_prices_that_are_named():
    results = runs_of({"eager": (48, 2, 1), "sparing": (72, 1.2, 1)}, days(1))
    ranges = price_ranges(compare(results).league, Prices(), "none").query("price == 'empty_per_km'")
    assert ranges["policy"].tolist() == ["eager", "sparing", "none"]
    assert ranges["high"].tolist() == pytest.approx([0.25, 2, np.inf])


@pytest.mark.parametrize(
    ("scenarios", "blocks", "policies"), [(3, 1, 1), (8, 1, 16), (12, 4, 4), (30, 4, 16), (30, 1, 4)]
)
def test_false_recommendations_stay_within_5_in_100_with_skewed_days(scenarios, blocks, policies):
    # 6.3% is 5% and two standard errors of this many studies.
    assert 0.005 < share_recommending(scenarios, blocks, policies, skewness=1, studies=1_200) < 0.063


def test_a_gain_of_four_deviations_is_found_in_a_working_week():
    assert share_recommending(5, 1, 4, gain=4, studies=300) > 0.85


@pytest.mark.parametrize("count", [3, 10])
def test_the_p_value_is_the_share_of_skewed_samples_that_look_as_good(count):
    samples = 4 - np.random.default_rng(1).gamma(4, size=(200_000, count))
    t = np.quantile(samples.mean(axis=1) / samples.std(axis=1, ddof=1) * np.sqrt(count), 0.995)
    assert Gain(np.array(t), np.array(1.0), count).p_value(10) == pytest.approx(0.05, rel=0.12)


@pytest.mark.parametrize(
    ("spoil", "prices", "message"),
    [
        (lambda rows: rows.drop(columns="served"), {}, "Prices need the columns served"),
        (lambda rows: rows, {"empty_km": 1}, "Did you mean 'empty_per_km'"),
        (lambda rows: rows, {"lost_rider": "10"}, "must be a number"),
        (lambda rows: rows.assign(day=rows["policy"]), None, "more than one day"),
        (lambda rows: rows.assign(block_start=8), None, "block_start must be a time"),
    ],
)
def test_bad_prices_and_days_are_refused_by_name(spoil, prices, message):
    with pytest.raises(UserError, match=message):
        compare(spoil(runs_of({"move": (60, 1, 1)}, days(2))), prices=prices)


def test_a_change_in_wait_whose_interval_holds_zero_is_not_called_a_cut():
    comparison = compare(runs_of({"move": ([100, 139, 110, 128, 115], 0.2, 1)}, days(5)))
    assert "It makes no clear change to mean wait (-1.3%, 95% interval -" in comparison.verdict
