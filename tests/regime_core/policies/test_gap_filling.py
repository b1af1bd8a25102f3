import numpy as np
import pytest

from regime_core.errors import UserError
from regime_core.policies.gap_lp import GapLp
from regime_core.policies.nearest_gap import NearestGap
from regime_core.policies.share_lp import ShareLp
from tests.support.situations import Given, Street, sent_east, situation_with, standing
from tests.support.small_blocks import on_road

POLICIES = [GapLp, NearestGap, ShareLp]


def sent(kind, vehicles_east, demand, **options):
    policy = kind(forecast=Given(tuple(demand)), zoning=Street(len(demand)), **options)
    return sent_east(policy.decide(situation_with(standing(on_road(vehicles_east)))))


def test_gap_lp_sends_only_what_is_lacking_from_the_nearest_surplus():
    assert sent(GapLp, [0, 0, 0, 1, 1.2, 3], demand=[0, 1, 0, 2]) == {4: 3}


def test_share_lp_divides_the_whole_idle_fleet_where_gap_lp_is_content():
    vehicles, demand = [0] * 7 + [1] * 3, [1, 1]
    assert sent(GapLp, vehicles, demand) == {}
    assert list(sent(ShareLp, vehicles, demand).values()) == [1, 1]


def test_nearest_gap_is_greedy_where_gap_lp_is_not():
    vehicles, demand = [0, 3, 3.1], [0, 0, 2, 0, 1]
    assert sent(NearestGap, vehicles, demand, move_share=1) == {0: 4, 1: 2, 2: 2}
    assert sent(GapLp, vehicles, demand, move_share=1) == {0: 2, 1: 2, 2: 4}


@pytest.mark.parametrize(("kind", "moved"), [(GapLp, 5), (NearestGap, 5), (ShareLp, 3)])
def test_no_more_than_the_share_moves(kind, moved):
    assert len(sent(kind, [0] * 10, demand=[0, 50])) == moved


@pytest.mark.parametrize("kind", POLICIES)
def test_without_demand_or_without_vehicles_nothing_moves(kind):
    assert sent(kind, [0, 0, 1], demand=[0, 0]) == {}
    assert sent(kind, [], demand=[1, 2]) == {}


@pytest.mark.parametrize("kind", POLICIES)
def test_demand_of_a_fraction_a_zone_still_draws_a_vehicle(kind):
    assert list(sent(kind, [0], demand=[0, 0.3, 0.4, 0.3], move_share=1).values()) == [2]


@pytest.mark.parametrize("seed", range(10))
def test_gap_lp_covers_as_much_as_nearest_gap_and_never_drives_further(seed):
    rng = np.random.default_rng(seed)
    vehicles, demand = rng.integers(0, 8, 25), rng.integers(0, 7, 8).tolist()
    exact, greedy = (sent(kind, vehicles, demand) for kind in (GapLp, NearestGap))
    exact_km, greedy_km = (sum(abs(to - vehicles[one]) for one, to in moves.items()) for moves in (exact, greedy))
    assert 0 < len(exact) == len(greedy)
    assert exact_km <= greedy_km


@pytest.mark.parametrize("options", [{"move_share": 1.5}, {"move_share": float("nan")}, {"every_s": 0}])
def test_nonsense_is_refused_by_name(options):
    with pytest.raises(UserError, match=next(iter(options))):
        ShareLp(**options)
