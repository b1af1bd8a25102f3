"""What each policy makes of uncertainty, on a street whose zones all expect the same demand."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from regime_core.data.clock import DAY_S
from regime_core.data.history import History
from regime_core.data.rules import Rules
from regime_core.data.trips import Trips
from regime_core.policies.protocol import Situation
from regime_core.policies.robust_balancing.policy import Dro, Nominal, RobustBox, RobustSoc
from regime_core.travel.straight_line import StraightLine
from tests.support.situations import NOW_S, Given, Street, standing
from tests.support.small_blocks import on_road
from tests.support.toy_city import PLANE

STREET, MEAN = Street(4), 20
# Zone 0 is steady. The others vary equally, but 1 and 2 do so together, and 3 goes against them.
SWING = np.array([0, 12, 12, -12])


@cache
def situation():
    """Working days are high and low in turn. Each zone has 100 vehicles."""
    days_back = [day for day in range(1, 19) if day % 7 not in (1, 2)]
    east = [np.repeat(range(4), MEAN + SWING * (-1) ** number) for number in range(len(days_back))]
    at_s = [np.full(len(one), NOW_S - day * DAY_S + 60) for day, one in zip(days_back, east, strict=True)]
    # A trip an hour, off the slot, shows that the days are covered.
    hourly_s = np.arange(NOW_S - 18.5 * DAY_S + 1800, NOW_S, 3600)
    at_s, xy = np.concatenate([*at_s, hourly_s]), on_road(np.concatenate([*east, 0 * hourly_s]))
    order = np.argsort(at_s)
    history = History.of(Trips.of(at_s[order], xy[order], xy[order]), PLANE, NOW_S)
    return Situation(NOW_S, standing(on_road(np.repeat(range(4), 100))), history, StraightLine(), Rules())


def policy_of(kind, sets="days", **options):
    return kind(beta=1e5, horizon=1, sets=sets, forecast=Given((MEAN,) * 4), zoning=STREET, **options)


def supply(kind, **options):
    return supply_under(policy_of(kind, **options), situation())


def supply_under(policy, now):
    moves, xy = policy.decide(now), now.fleet.xy.copy()
    xy[moves.vehicles] = moves.to_xy
    return STREET.divide(now.history, NOW_S).count(xy)


def planned_for(kind, **options):
    policy = policy_of(kind, **options)
    return policy.planned_for(situation(), policy.horizon_at(situation()))


@pytest.mark.parametrize("sets", ["days", "errors"])
def test_only_the_robust_policies_take_vehicles_from_a_steady_zone_for_uncertain_ones(sets):
    assert supply(Nominal, sets=sets).tolist() == [100] * 4
    for kind in (RobustBox, RobustSoc, Dro):
        assert supply(kind, sets=sets)[0] <= 97, kind.__name__


def test_nominal_shares_out_vehicles_by_the_root_of_the_forecast():
    policy = replace(policy_of(Nominal, "errors"), forecast=Given((10, 10, 90, 90)))
    assert supply_under(policy, situation()) == pytest.approx([50, 50, 150, 150], abs=2)


def test_vehicles_about_to_drop_off_count_as_supply():
    now = situation()
    fleet = replace(standing(np.vstack([now.fleet.xy, on_road([0] * 80)])), free=np.arange(480) < 400)
    assert supply_under(policy_of(Nominal), replace(now, fleet=fleet)) == pytest.approx([120] * 4, abs=2)


def test_the_box_sees_each_zones_spread_and_the_others_also_which_zones_rise_together():
    box = supply(RobustBox)
    assert np.ptp(box[1:]) <= 1
    for kind in (RobustSoc, Dro):
        _, together, _, against = supply(kind)
        assert together >= against + 10, kind.__name__


@pytest.mark.parametrize("kind", [RobustBox, RobustSoc])
def test_a_smaller_epsilon_guards_more(kind):
    assert supply(kind, epsilon=0.01)[0] < supply(kind, epsilon=0.9)[0]


def test_dro_plans_within_the_range_that_was_seen():
    demand = planned_for(Dro)
    assert np.array_equal([demand.low, demand.high], [MEAN - abs(SWING), MEAN + abs(SWING)])


def test_the_papers_thresholds_can_be_asked_for_and_are_smaller():
    assert 0 < planned_for(Dro, widen=False).gamma1 < planned_for(Dro).gamma1
