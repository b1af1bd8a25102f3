import numpy as np
import pytest

from regime_core.policies.anticipatory import search
from regime_core.policies.anticipatory.options import Destinations, Driving, Options
from tests.regime_core.policies.anticipatory.test_outlook import toy_catchments

pytestmark = pytest.mark.slow
KM_S = 40.0


def searched(home, empty_cost_s, ratio, passes, carry_on_s=0.0):
    """The vehicles' choices, and the savings that are left. Every spot is near, and may be tried."""
    catchments = toy_catchments()
    layout, count, bands = catchments.layout, len(home), len(catchments.reach_s)
    xy, spots = layout.spots.xy, len(layout.spots)
    saving_s = empty_cost_s * (1 - ratio) * ratio ** catchments.members.toarray()[:, home].sum(axis=1)
    savings = search.Savings(saving_s, ratio, catchments.first, catchments.holding, catchments.band, np.zeros(bands))
    vehicles = search.Vehicles(xy[home], home, home, *np.zeros((4, count)))
    vehicles.carry_on_s[:] = vehicles.stop_s[:] = carry_on_s
    every = np.arange(spots)
    near = np.tile(every, (spots, 1))
    to = Destinations(xy, every, np.zeros(spots), np.full(spots, count), near, xy, layout.district, layout.detour)
    chosen, worth_s, driving = np.full(count, search.CARRY_ON), np.empty(spots), Driving(*np.float32([KM_S, 0, 1]))
    for _ in range(passes):
        search.fill_worth(saving_s, catchments.first, catchments.holding, worth_s)
        scratch = Options.of(to, worth_s), np.empty(bands), np.full(spots, -1), np.ones(count, dtype=bool)
        search.choose(savings, vehicles, to, driving, 0.0, 2 * spots, worth_s, *scratch, chosen)
    return chosen, saving_s


@pytest.mark.parametrize(("seed", "homes"), [(0, 12), (1, 12), (2, 3)])
def test_the_search_ends_where_no_single_move_lowers_the_cost_as_plainly_computed(seed, homes):
    members, xy, rng = toy_catchments().members.toarray(), toy_catchments().layout.spots.xy, np.random.default_rng(seed)
    (rows, spots), count = members.shape, 12
    empty_cost_s, ratio = rng.random(rows) * 20, rng.uniform(0.2, 0.9, rows)
    home = np.resize(rng.integers(0, spots, homes), count)

    def cost_s(at):
        return empty_cost_s @ ratio ** members[:, at].sum(axis=1) + KM_S * np.hypot(*(xy[at] - xy[home]).T).sum()

    chosen, saving_s = searched(home, empty_cost_s, ratio, passes=15)
    at = np.where(chosen < 0, home, chosen)
    assert cost_s(at) < cost_s(home)
    np.testing.assert_allclose(saving_s, empty_cost_s * (1 - ratio) * ratio ** members[:, at].sum(axis=1))
    for vehicle in range(0, count, 4):
        assert min(cost_s(np.where(np.arange(count) == vehicle, spot, at)) for spot in range(spots)) > cost_s(at) - 0.01


def test_a_vehicle_that_stays_does_not_answer_for_one_that_is_much_worse_off():
    rows = toy_catchments().members.shape[0]
    chosen, _ = searched(
        np.zeros(2, dtype=int), np.zeros(rows), np.full(rows, 0.5), 1, carry_on_s=np.array([0, 1000.0])
    )
    assert chosen.tolist() == [search.CARRY_ON, 0]
