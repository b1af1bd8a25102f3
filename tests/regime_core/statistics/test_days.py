import numpy as np
import pandas as pd
import pytest

from regime_core.data.prices import Prices
from regime_core.statistics.comparison import compare
from regime_core.statistics.days import scenario_days
from regime_core.statistics.period import period_estimate
from tests.support.made_up_results import made_up_results


def days_of(hours, requests=1000, **columns):
    starts = pd.Timestamp("2024-03-18") + pd.to_timedelta(hours, unit="h")
    frame = pd.DataFrame({"scenario": starts.strftime("%Y-%m-%dT%H:%M"), "requests": requests, **columns})
    return scenario_days(frame)["day"].tolist()


@pytest.mark.parametrize("first_hour", range(0, 24, 4))
def test_48_hours_are_two_days_whenever_they_begin(first_hour):
    assert days_of(np.arange(first_hour, first_hour + 48, 4)) == [0] * 6 + [1] * 6


def test_a_night_is_one_day_though_midnight_divides_it():
    assert days_of([20, 24, 188, 192]) == [0, 0, 1, 1]


def test_the_same_block_of_each_day_is_a_day_of_its_own():
    assert days_of([8, 32, 56]) == [0, 1, 2]


def test_an_evening_and_the_next_noon_are_two_days_if_the_span_has_room_for_them():
    assert days_of([8, 40, 60]) == [0, 1, 2]
    assert days_of([20, 36, 56]) == [0, 0, 1]


def test_one_quiet_block_is_no_further_day():
    assert days_of(np.arange(0, 52, 4), [2000] * 12 + [354]) == [0] * 6 + [1] * 7


def test_days_that_the_user_gives_are_kept():
    assert days_of([20, 24, 28], day=["a", "b", "b"]) == [0, 1, 1]


@pytest.mark.parametrize("seed", range(10))
def test_no_interval_allows_the_impossible(seed):
    names = ["2024-03-18T08", "2024-03-19T08"]
    results = made_up_results({"mine": 0.6}, names, seeds=2, spread=0.15, noise=0.3, random_seed=seed)
    comparison = compare(results)
    for table in (comparison.policy_comparison, comparison.scenario_comparison):
        assert table["ci_low_pct"].min() >= -100
    league = comparison.league.set_index("policy")
    assert league.loc["mine", "net_benefit_ci_high"] <= league.loc["none", "cost_per_request"] + 1e-9
    sample = pd.DataFrame({"scenario": names, "cluster": 0, "requests": [900, 5000], "stratum_spread": 1.0})
    period = period_estimate(results, sample.assign(stratum_requests=1e5, stratum_blocks=30), "none", Prices())
    assert period["ci_low_pct"].min() >= -100
    assert (period["baseline_mean"] + period["difference_low"]).min() >= -1e-9
    assert period.query("metric == 'served'").eval("baseline_mean + difference_high").item() <= 1 + 1e-9
