"""The compiled search, against the objective written out in full."""

from functools import cache

import numpy as np
import pytest

from regime_core.placement.cover import Cover
from regime_core.placement.descent import add_pressure, descend, move_costs
from regime_core.placement.layout import Layout
from regime_core.placement.tuning import Tuning
from regime_core.plane import distance_km
from regime_core.travel.straight_line import StraightLine
from tests.support.toy_city import toy_history


@cache
def toy_cover():
    return Cover.of(Layout.of(toy_history(), StraightLine(), 256), 30, Tuning())


def costs_of(xy, prices):
    cover = toy_cover()
    home = cover.layout.spots.locate(xy)
    costs, stays = np.empty((len(xy), cover.layout.choices.shape[1]), np.float32), np.empty(len(xy), bool)
    move_costs(xy, home, cover.layout.roads, cover.spacing_km, np.array(prices, np.float32), costs, stays)
    return home, costs, stays


def test_every_imbalance_costs_something():
    overlap = toy_cover().overlap.astype(float)
    centring = np.eye(len(overlap)) - 1 / len(overlap)
    assert np.abs(overlap - overlap.T).max() <= 1
    assert np.linalg.eigvalsh(centring @ overlap @ centring)[1] > 0


def test_a_move_costs_its_distance_and_more_for_the_late_part():
    layout, xy = toy_cover().layout, np.random.default_rng(0).uniform(-1, 1, (20, 2))
    home, costs, stays = costs_of(xy, [2, 0.4, 3, 0.5, 0])
    km = distance_km(xy[:, None], layout.spots.xy[layout.choices[home]])
    assert costs[:, 1:] == pytest.approx((2 * km + 3 * np.maximum(km - 0.4, 0))[:, 1:], abs=1e-4)
    assert stays.all() and costs[:, 0] == pytest.approx(0.5 * km[:, 0], abs=1e-4)


def test_a_vehicle_far_from_any_spot_does_not_stay():
    assert costs_of(np.array([[30.0, 30.0]]), [0.9, 0.4, 0, 0.35, 1])[2].tolist() == [False]


@pytest.mark.parametrize("seed", range(4))
def test_the_search_ends_where_no_single_move_lowers_the_objective(seed):
    cover, rng = toy_cover(), np.random.default_rng(seed)
    choices, overlap, spots = cover.layout.choices, cover.overlap.astype(float), len(cover.overlap)
    home, costs, _ = costs_of(rng.uniform(-2, 2, (25, 2)), np.array([0.3, 0, 0, 0.1, 0]) / cover.unit_km)
    wanted, vehicles = 25 * rng.dirichlet(np.ones(spots) / 10), np.arange(25)

    def excess(chosen):
        return np.bincount(choices[home, chosen], minlength=spots) - wanted

    def objective(chosen):
        return excess(chosen) @ overlap @ excess(chosen) / 2 + costs[vehicles, chosen].sum(dtype=float)

    chosen, pressure = np.zeros(25, np.int64), cover.own / 2
    before = objective(chosen)
    add_pressure(pressure, cover.overlap, excess(chosen))
    descend(home, costs, choices, cover.overlap, cover.choice_overlap, np.ones(30, np.float32), pressure, chosen)
    assert pressure == pytest.approx(overlap @ excess(chosen) + cover.own / 2, abs=0.5)
    others = (np.where(vehicles == one, choice, chosen) for one in vehicles for choice in range(choices.shape[1]))
    assert objective(chosen) < before
    assert objective(chosen) < min(map(objective, others)) + 3
