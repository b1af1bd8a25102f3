from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.data.history import History
from regime_core.data.rules import Rules
from regime_core.data.trips import Trips
from regime_core.errors import UserError
from regime_core.forecast.historical import OTHER_DAY_TYPE
from regime_core.forecast.protocol import Demand
from regime_core.forecast.recent import NO_HISTORY
from regime_core.policies.none import StayPut
from regime_core.policies.pre_allocation.market import Market
from regime_core.policies.pre_allocation.outlook import NO_PAST_WEATHER, NO_WEATHER_FILE
from regime_core.policies.pre_allocation.past_demand import PastDemand
from regime_core.policies.pre_allocation.policy import Mmm, Saa, Sdr
from regime_core.policies.pre_allocation.saa import solve_saa
from regime_core.policies.protocol import Fleet, Situation
from regime_core.policies.zone_flows import drive_s
from regime_core.simulation.metrics import summarise
from regime_core.simulation.simulator import simulate_block
from regime_core.travel.straight_line import StraightLine
from regime_core.zoning.h3_cells import H3Cells
from tests.support.situations import NOW_S, Street, sent_east, standing
from tests.support.small_blocks import on_road
from tests.support.toy_city import MONDAY_S, PLANE, toy_history, toy_scenario

CELLS = H3Cells(8)


@pytest.fixture(scope="module")
def history():
    return toy_history()


def at_zone_centres(history, vehicles=25, seed=0):
    zones = CELLS.divide(history, history.until_s)
    xy = zones.centres_xy[np.random.default_rng(seed).integers(len(zones), size=vehicles)]
    fleet = Fleet(xy, np.ones(vehicles, dtype=bool), xy, np.full(vehicles, history.until_s))
    return Situation(history.until_s, fleet, history, StraightLine(), Rules()), zones


def test_each_policy_cuts_the_wait():
    block = toy_scenario().block(1)
    none_s, *policies_s = (
        summarise(block, simulate_block(block, policy))["mean_wait_s"] for policy in (StayPut(), Saa(), Mmm(), Sdr())
    )
    assert max(policies_s) < 0.9 * none_s


@pytest.mark.parametrize("seed", range(3))
def test_saa_makes_the_moves_of_the_papers_linear_program(history, seed):
    (situation, zones), policy = at_zone_centres(history, seed=seed), Saa(horizon_s=1800, zoning=CELLS)
    samples = PastDemand.like(history, zones, situation.now_s, policy.horizon_s).counts
    before = zones.locate(situation.fleet.xy)
    market = Market(
        zones.count(situation.fleet.xy) + 0.0, drive_s(situation, zones), np.full(len(zones), policy.revenue_s)
    )
    moves, after, flows = policy.decide(situation), before.copy(), np.zeros(market.cost.shape)
    after[moves.vehicles] = zones.locate(moves.to_xy)
    np.add.at(flows, (before, after), 1)
    assert market.profits(flows, samples).mean() == pytest.approx(solve_saa(market, samples).objective)


def sent_to_rainy_zone(kind, raining, **options):
    """Zone 1 has 10 requests in 5 minutes, and 30 on the half of days with rain. The drive is worth a 40% chance."""
    days_s = NOW_S - DAY_S * np.arange(14, -1, -1)
    is_wet = np.append(np.arange(14) % 2 == 0, raining)
    counts = 18 * (10 + 20 * is_wet[:-1])
    at_s = [
        day_s - 1800 + 5400 * (np.arange(count) + 0.5) / count for day_s, count in zip(days_s, counts, strict=False)
    ]
    hourly_s = np.arange(days_s[0] - DAY_S, NOW_S, HOUR_S)
    at_s, east = np.concatenate([*at_s, hourly_s]), np.append(np.ones(counts.sum()), 2 + 0 * hourly_s)
    order, start_s = np.argsort(at_s), days_s - DAY_S / 2
    rain = {"name": "rain_mm", "start_s": start_s, "end_s": start_s + DAY_S, "known_s": start_s, "value": 5.0 * is_wet}
    trips = Trips.of(at_s[order], on_road(east[order]), on_road(east[order]))
    history = History.of(trips, PLANE, NOW_S, covariates=pd.DataFrame(rain))
    situation = Situation(NOW_S, standing(on_road([0] * 50)), history, StraightLine(36), Rules())
    return list(sent_east(kind(revenue_s=250, zoning=Street(3), **options).decide(situation)).values()).count(1)


def test_sdr_follows_the_weather_where_the_others_cannot():
    assert [sent_to_rainy_zone(Sdr, raining) for raining in (False, True)] == [10, 30]
    assert sent_to_rainy_zone(Sdr, False, outlook="frequencies") == sent_to_rainy_zone(Saa, False) == 30


def test_mmm_plans_for_the_worst_distribution_with_the_samples_moments(history):
    situation, zones = at_zone_centres(history)
    past = PastDemand.like(history, zones, situation.now_s, 1800)
    sales, counts = Mmm().ambiguity(past, situation).sales(past.counts.mean(axis=0)), past.counts
    mean, sd = counts.mean(axis=0), counts.std(axis=0)
    busy = mean > 5
    assert sales[busy] == pytest.approx((mean - sd / 2)[busy])
    assert (sales < np.minimum(counts, mean).mean(axis=0))[busy].all()
    assert busy.any()


def test_a_forecast_moves_the_demand(history):
    class AllInZoneThree:
        def predict(self, history, zones, start_s, bins):
            return Demand(np.tile(100.0 * (np.arange(len(zones)) == 3), (bins, 1)))

    situation, zones = at_zone_centres(history)
    assert set(zones.locate(Mmm(forecast=AllInZoneThree(), zoning=CELLS).decide(situation).to_xy)) == {3}


def test_vehicles_about_to_drop_off_count_as_supply(history):
    situation, zones = at_zone_centres(history)
    xy = np.vstack([situation.fleet.xy, zones.centres_xy.repeat(20, axis=0)])

    def moves(in_s):
        fleet = Fleet(xy, np.arange(len(xy)) < 25, xy, np.full(len(xy), situation.now_s + in_s))
        return len(Saa(zoning=CELLS).decide(replace(situation, fleet=fleet)).vehicles)

    assert moves(in_s=10) == 0 < moves(in_s=HOUR_S)


def test_sdr_says_when_it_has_only_the_calendar(history):
    long_ago = pd.DataFrame([{"name": "rain_mm", "start_s": 0.0, "end_s": 1.0, "known_s": 1.0, "value": 1.0}])
    for known, note in ((history, NO_WEATHER_FILE), (toy_history(covariates=long_ago), NO_PAST_WEATHER)):
        situation, _ = at_zone_centres(known)
        Sdr(zoning=CELLS).decide(situation)
        assert situation.notes == {note: 1}


@pytest.mark.parametrize(
    ("day", "days", "fallback"),
    [(9, {0, 1, 2, 3, 4, 7, 8}, None), (5, {0, 1, 2, 3, 4}, OTHER_DAY_TYPE), (0, {0}, NO_HISTORY)],
)
def test_samples_come_from_days_of_the_same_type_or_say_why_not(history, day, days, fallback):
    now_s = MONDAY_S + day * DAY_S + 8 * HOUR_S
    known = history.before(now_s).settling_at(now_s)
    past = PastDemand.like(known, CELLS.divide(known, now_s), now_s, 300)
    assert (set((past.starts_s - MONDAY_S) // DAY_S), past.fallback) == (days, fallback)
    assert past.counts.sum(axis=1).tolist() == [len(known.trips(at_s, at_s + 300)) for at_s in past.starts_s]


@pytest.mark.parametrize("nonsense", [{"horizon_s": 0}, {"revenue_s": -1}, {"leaves": 0}, {"outlook": "sunny"}])
def test_nonsense_is_refused(nonsense):
    with pytest.raises(UserError, match=next(iter(nonsense))):
        Sdr(**nonsense)
