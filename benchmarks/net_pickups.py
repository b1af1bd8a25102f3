"""Mullan's method on Manhattan: the dispatch LP, the batch fit on geohash cells, the forecast and the policy."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import manhattan
from benchmarks.measuring import Row, cpu_s
from regime_core.arrays import Floats
from regime_core.forecast.backtest import backtest
from regime_core.forecast.historical import Historical
from regime_core.forecast.knn_arma.counts import CountNetPickups
from regime_core.forecast.knn_arma.forecast import KnnArma
from regime_core.forecast.knn_arma.model import CellModel
from regime_core.forecast.knn_arma.smoother import Smoothing
from regime_core.policies.net_pickups.dispatch import Dispatch
from regime_core.policies.net_pickups.policy import NetPickups
from regime_core.policies.none import StayPut
from regime_core.policies.protocol import Policy
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import summarise
from regime_core.simulation.simulator import simulate_block
from regime_core.travel.straight_line import StraightLine
from regime_core.zoning.geohash import Geohash
from regime_core.zoning.h3_cells import H3Cells

_CELLS_A_SIDE = 2000
_AS_PUBLISHED = KnnArma(held_out="cells", over_time=False)
_POLICIES = {
    "net_pickups": NetPickups(),
    "net_pickups every 1800 s, as in the paper": NetPickups(every_s=1800),
    "net_pickups with the paper's smoother": NetPickups(forecast=_AS_PUBLISHED),
}
_FORECASTS = {"knn_arma": KnnArma(), "knn_arma with the paper's smoother": _AS_PUBLISHED}


def run() -> Iterator[Row]:
    yield from _dispatch()
    yield from _fit()
    yield from _held_out()


def _dispatch() -> Iterator[Row]:
    """Random cells, with the deficits lying east of the surpluses so that flows are long and compete."""
    random = np.random.default_rng(0)
    centres_xy = random.normal(0, 3, (2, _CELLS_A_SIDE, 2)) + np.array([[[0, 0]], [[2, 0]]])
    for larger, scales in (("surplus", [[-4], [3]]), ("deficit", [[-3], [4]])):
        net_pickups = random.exponential(1, (2, _CELLS_A_SIDE)) * scales
        dispatch = Dispatch.of(net_pickups.ravel(), centres_xy.reshape(-1, 2), StraightLine())
        yield Row(f"LP of 2,000 by 2,000 synthetic cells, {larger} larger", cpu_s(dispatch.solve, 2), "s")


def _fit() -> Iterator[Row]:
    scenario = manhattan.scenario(manhattan.STARTS_S[0])
    settled, count = scenario.history.settled(), CountNetPickups(scenario.travel)
    zones = Geohash(7).divide(settled, settled.until_s)
    fit = partial(CellModel.fit, count, settled, zones, Smoothing())
    model = fit(most_values=1000)
    assert model is not None
    yield Row(f"counting, smoothing and fitting {len(zones):,} cells", cpu_s(lambda: fit(most_values=10**7), 1), "s")
    yield Row("updating them with a half hour", 1000 * cpu_s(lambda: model.update(np.zeros((1, len(zones))))), "ms")


def _wait_and_empty_km(block: Block, policy: Policy) -> Floats:
    result = summarise(block, simulate_block(block, policy))
    return np.array([result["mean_wait_s"], result["pickup_km"] + result["reposition_km"]])


def _held_out() -> Iterator[Row]:
    """Mean changes over the eight scenarios, with one seed."""
    runs, errors = [], []
    for start_s in manhattan.STARTS_S:
        scenario = manhattan.scenario(start_s)
        block, zones = scenario.block(1), H3Cells().divide(scenario.history, start_s)
        runs.append([_wait_and_empty_km(block, policy) for policy in (StayPut(), *_POLICIES.values())])
        errors.append(
            [
                backtest(scenario.history, forecast, zones, start_s, scenario.end_s)["squared_error"].sum() ** 0.5
                for forecast in (Historical(), *_FORECASTS.values())
            ]
        )
    for name, (wait_pct, empty_pct) in zip(_POLICIES, _changes_pct(np.array(runs)), strict=True):
        yield Row(f"{name}: mean wait against none", wait_pct, "%")
        yield Row(f"{name}: empty distance against none", empty_pct, "%")
    for name, change_pct in zip(_FORECASTS, _changes_pct(np.array(errors)), strict=True):
        yield Row(f"{name}: RMSE against historical", change_pct, "%")


def _changes_pct(by_scenario: Floats) -> Floats:
    return 100 * (by_scenario[:, 1:] / by_scenario[:, :1] - 1).mean(axis=0)
