import numpy as np
import pandas as pd
import pytest

from regime_core.data.clock import DAY_S, HOUR_S, column_to_seconds
from regime_core.errors import UserError
from regime_core.forecast.bayes_rate.forecast import NOTHING_RECENT, BayesRate
from regime_core.forecast.historical import OTHER_DAY_TYPE, Historical
from regime_core.forecast.recent import NO_HISTORY
from regime_core.zoning.h3_cells import H3Cells
from tests.support.toy_city import MONDAY_S, toy_frame, toy_history

NOW_S = MONDAY_S + 9 * DAY_S + 12 * HOUR_S
FRAME = toy_frame(per_hour=400)


def asked(forecast, frame=FRAME, now_s=NOW_S, resolution=8):
    history = toy_history(now_s, frame)
    return forecast.predict(history, H3Cells(resolution).divide(history, now_s), now_s, 6)


@pytest.mark.parametrize("forecast", [BayesRate(50), BayesRate(50, drift=0.5, profile=False)], ids=["profile", "paper"])
def test_on_a_usual_day_it_is_near_the_usual_demand(forecast):
    demand, usual = asked(forecast), asked(Historical()).expected.sum(axis=0)
    assert demand.fallback is None
    assert demand.expected.sum() == pytest.approx(usual.sum(), rel=0.15)
    assert np.corrcoef(demand.expected.sum(axis=0), usual)[0, 1] > 0.97


def test_it_follows_a_surge_in_the_zones_that_have_one():
    is_recent = column_to_seconds(FRAME["pickup_at"]) > NOW_S - HOUR_S
    doubled = pd.concat([FRAME, FRAME[is_recent & (FRAME["pickup_lon"] > -74)]])
    calm, surge = (asked(BayesRate(), frame).expected[0] for frame in (FRAME, doubled))
    assert surge.max() > 1.4 * calm.max()
    assert np.median(surge / calm) == pytest.approx(1, abs=0.05)


def test_the_belief_diffuses_so_that_the_latest_quarter_hours_count_most():
    def with_surge(ago_s):
        since_s = column_to_seconds(FRAME["pickup_at"]) - (NOW_S - ago_s)
        return asked(BayesRate(), pd.concat([FRAME, FRAME[(since_s >= 0) & (since_s < 1800)]])).expected.sum()

    assert with_surge(1800) > 1.1 * with_surge(2 * HOUR_S)


def test_a_higher_percentile_is_bolder_everywhere():
    assert (asked(BayesRate(20)).expected < asked(BayesRate(80)).expected).all()


def test_thin_counts_in_many_zones_do_not_inflate_the_total():
    thin = FRAME.iloc[::10]
    assert asked(BayesRate(50), thin, resolution=10).expected.sum() == pytest.approx(
        asked(Historical(), thin).expected.sum(), rel=0.3
    )


@pytest.mark.parametrize(
    ("now_s", "fallback"),
    [
        (MONDAY_S + 9 * HOUR_S, NO_HISTORY),
        (MONDAY_S + 5 * DAY_S + 9 * HOUR_S, OTHER_DAY_TYPE),
        (MONDAY_S + 14 * DAY_S + 9 * HOUR_S, NOTHING_RECENT),
    ],
)
def test_it_says_what_it_lacked(now_s, fallback):
    demand = asked(BayesRate(), now_s=now_s)
    assert demand.fallback == fallback
    assert demand.expected.sum() > 100


@pytest.mark.parametrize("nonsense", [{"percentile": 100}, {"drift": 0}])
def test_nonsense_is_refused(nonsense):
    with pytest.raises(UserError, match=next(iter(nonsense))):
        BayesRate(**nonsense)
