import numpy as np
import pandas as pd
import pytest

from regime_core.calibration.gain_ranges import gain_ranges, typical_scenarios
from regime_core.data.prices import Prices


def wait_changes(own_s, variants, compliance=1.0):
    """The baseline waits 100 s in each scenario, and the variants were run in the first."""

    def runs(rows, columns):
        return pd.DataFrame(rows, columns=["scenario", "policy", "mean_wait_s", *columns]).assign(
            seed=1, requests=10, served=10, pickup_km=1.0, reposition_km=0.0
        )

    rows = [row for number, wait_s in enumerate(own_s) for row in ((number, "base", 100), (number, "mine", wait_s))]
    variants = runs([(0, *row) for row in variants], ["fleet", "compliance"])
    ranges = gain_ranges(runs(rows, []), variants, "base", compliance, Prices())
    return ranges[ranges["metric"] == "mean_wait_s"].set_index("compliance")


def test_another_fleets_effect_on_the_sample_scales_the_gain_over_all():
    wait = wait_changes([90, 70], [("base", 200, "other", 1.0), ("mine", 90, "other", 1.0)])
    assert wait.loc[1.0, ["change_pct", "low_pct", "high_pct"]].tolist() == pytest.approx([-20, -60, -20])


def test_no_change_passes_minus_100_percent_however_odd_the_sample():
    wait = wait_changes([90, 10, 10, 10], [("base", 100, "other", 1.0), ("mine", 9, "other", 1.0)])
    assert wait.loc[1.0, "low_pct"] == pytest.approx(-97)


def test_an_odd_sample_does_not_turn_a_policy_that_few_follow_into_a_gain():
    wait = wait_changes([170, 90, 90, 90], [("mine", 128, "best", 0.4), ("mine", 100, "best", 0.0)])
    assert wait.loc[0.0, "change_pct"] == 0 < wait.loc[0.4, "change_pct"] < wait.loc[1.0, "change_pct"]


def test_an_odd_sample_does_not_make_fewer_followers_look_better():
    wait = wait_changes([50, 90, 90, 90], [("mine", 51, "best", 0.7), ("mine", 55, "best", 0.4)])["change_pct"]
    assert wait[1.0] < wait[0.7] < wait[0.4] < -15


def test_a_study_in_which_nobody_complies_has_the_samples_own_changes():
    assert wait_changes([100, 100], [("mine", 80, "best", 1.0)], 0.0)["change_pct"].tolist() == pytest.approx([0, -20])


def test_a_single_scenario_is_that_of_the_median_request():
    assert typical_scenarios({"dawn": 10, "am": 60, "midday": 70, "pm": 80}, 1) == ["midday"]


@pytest.mark.parametrize("seed", range(20))
def test_as_many_scenarios_are_chosen_as_asked_for_and_none_twice(seed):
    rng = np.random.default_rng(seed)
    requests = {str(number): int(count) + 1 for number, count in enumerate(rng.lognormal(5, 3, rng.integers(1, 9)))}
    for most in range(10):
        chosen = typical_scenarios(requests, most)
        assert len(chosen) == len(set(chosen)) == min(most, len(requests))
