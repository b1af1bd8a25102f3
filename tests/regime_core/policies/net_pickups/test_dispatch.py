import numpy as np
import pulp
import pytest

from regime_core.policies.net_pickups.dispatch import Dispatch
from regime_core.travel.straight_line import StraightLine


def optimum_as_the_paper_states_it(supply, demand, km):
    problem = pulp.LpProblem("dispatch", pulp.LpMinimize)
    x = np.array([problem.add_variable(f"x{pair}", lowBound=0) for pair in range(km.size)]).reshape(km.shape)
    problem += pulp.lpDot(x.ravel().tolist(), km.ravel().tolist())
    is_short = demand.sum() > supply.sum()
    for sent, spare in zip(map(pulp.lpSum, x), supply.tolist(), strict=True):
        problem += sent == spare if is_short else sent <= spare
    for received, needed in zip(map(pulp.lpSum, x.T), demand.tolist(), strict=True):
        problem += received <= needed if is_short else received == needed
    assert problem.solve(pulp.HiGHS(msg=False)) == pulp.LpStatusOptimal
    return pulp.value(problem.objective)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("excess", [-1.0, 1.0], ids=["surplus is larger", "deficit is larger"])
def test_the_optimum_equals_pulps_in_both_cases(excess, seed):
    random = np.random.default_rng(seed)
    net_pickups = random.normal(0, 4, 30)
    dispatch = Dispatch.of(net_pickups - net_pickups.mean() + excess, random.uniform(0, 9, (30, 2)), StraightLine())
    problem, flows = dispatch.problem, dispatch.solve()
    sent, received = flows.sum(axis=1), flows.sum(axis=0)
    assert sent == pytest.approx(problem.supply) if excess > 0 else received == pytest.approx(problem.demand)
    assert (sent <= problem.supply + 1e-9).all() and (received <= problem.demand + 1e-9).all()
    optimum = optimum_as_the_paper_states_it(problem.supply, problem.demand, problem.cost)
    assert (flows * problem.cost).sum() == pytest.approx(optimum)


@pytest.mark.parametrize("east_km", [[0, 9, 1, 8], [0, 9, 8, 1]])
def test_each_surplus_goes_to_the_nearer_deficit(east_km):
    xy = np.column_stack([east_km, np.zeros(4)])
    flows = Dispatch.of(np.array([-3, -3, 3, 3]), xy, StraightLine()).solve()
    assert (flows * np.abs(xy[:2, :1] - xy[2:, 0])).sum() == 6


@pytest.mark.parametrize("net_pickups", [[0, 0], [2, 1], [-2, 0]])
def test_with_one_side_empty_nothing_is_sent(net_pickups):
    assert Dispatch.of(np.array(net_pickups), np.eye(2), StraightLine()).solve().size == 0
