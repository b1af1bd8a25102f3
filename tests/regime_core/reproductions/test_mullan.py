import numpy as np
import pandas as pd
import pytest

from regime_core.data.clock import column_to_seconds
from regime_core.errors import UserError
from regime_core.reproductions.mullan.findings import is_slight, reaches
from regime_core.reproductions.mullan.reproduce import reproduce
from regime_core.reproductions.mullan.trial import PAPERS, Trial, held_out_days, poisson_cap, scores
from regime_core.reproductions.page import render_reproduction
from regime_core.reproductions.protocol import ExperimentInputs
from regime_core.travel.straight_line import StraightLine
from tests.support.toy_city import toy_frame, toy_history
from tests.support.two_sided_city import at, sided_history


@pytest.mark.slow
def test_the_quick_version_gives_the_whole_page():
    history = toy_history(at(10, 0), toy_frame().drop(columns="dropoff_at"))
    result = reproduce(ExperimentInputs(history, StraightLine(), synthetic=True, quick=True))
    accuracy = next(iter(result.tables.values())).set_index("model")
    assert accuracy.loc[PAPERS, "rmse_mean"] < accuracy.loc["the last half hour", "rmse_mean"]
    assert 0.5 < accuracy.loc[PAPERS, "r2_mean"] < accuracy.loc[PAPERS, "r2_max"] < 1
    assert accuracy.loc[PAPERS, "r2_mean"] < accuracy.loc["the cap that Poisson noise sets", "r2_mean"] < 1
    page = render_reproduction(result)
    assert page.count("<svg") == 7
    assert "Synthetic data" in page and "100.0% of the earlier trips have no drop-off time" in page
    assert "Here that is 432 of 432 earlier half hours" in page


def test_a_half_hour_is_predicted_without_its_own_trips_or_later_ones():
    def predicted(frame):
        history = toy_history(at(4, 0), frame, settled_s=at(3, 0))
        return np.array(list(Trial.of(history, StraightLine(), 6, at(3, 0), at(4, 0)).predicted.values()))

    frame = toy_frame(days=4)
    later = frame[column_to_seconds(frame["pickup_at"]) >= at(3, 10)]
    original, doubled = predicted(frame), predicted(pd.concat([frame, later]))
    assert np.array_equal(original[:, :21], doubled[:, :21])
    assert not np.allclose(original[0, 21], doubled[0, 21])


def test_the_papers_r2_forgives_a_wrong_scale_and_skips_a_flat_map():
    found = scores(np.array([[-1.0, 0, 1], [0, 0, 0]]), np.array([[-3.0, 0, 3], [1, 1, 1]]))
    np.testing.assert_allclose(found[["r2", "rmse", "explained"]], [[1, (8 / 3) ** 0.5, -3], [np.nan, 1, np.nan]])


def test_the_cap_is_what_the_true_rates_score():
    random = np.random.default_rng(0)
    rates = random.gamma(2, 2, (2, 20, 2000))
    pickups, dropoffs = random.poisson(rates)
    known = scores(pickups - dropoffs, rates[0] - rates[1]).mean()
    assert poisson_cap(pickups - dropoffs, pickups + dropoffs).mean().tolist() == pytest.approx(
        known.tolist(), rel=0.01
    )


@pytest.mark.parametrize(("r2", "cap", "holds"), [(0.8, 0.9, True), (0.5, 0.9, False), (0.5, 0.6, None)])
def test_a_claim_above_the_cap_is_not_refuted(r2, cap, holds):
    assert reaches(r2, cap) is holds


@pytest.mark.parametrize(("days", "weekends", "first"), [(28, 1, 21), (19, 0, 14), (7, 1, 5), (2, 1, 1)])
def test_the_last_week_is_held_out_or_less_of_a_short_history(days, weekends, first):
    history = sided_history(lambda day, hour: (weekends if day % 7 > 4 else 1, 0), at(days, 0))
    assert held_out_days(history, 7) == (at(first, 0), at(days, 0))


def test_one_day_is_too_few():
    with pytest.raises(UserError, match="needs 2 whole days or more, and these trips cover 1"):
        reproduce(ExperimentInputs(toy_history(at(1, 12)), StraightLine()))


@pytest.mark.parametrize(("left", "before", "holds"), [(0.01, 0.3, True), (-0.2, 0.05, False), (0.01, 0.05, None)])
def test_slight_correlation_is_no_credit_to_the_model_if_there_was_none_to_remove(left, before, holds):
    assert is_slight(left, before) is holds
