"""The set-up of Mullan's experiment: the last week held out, and each half hour forecast from the one before."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import DAY_S, floor_to
from regime_core.data.history import History
from regime_core.data.zones import Zones
from regime_core.errors import require
from regime_core.forecast.knn_arma.counts import SLOT_S, CountNetPickups, count_pickups, observe
from regime_core.forecast.knn_arma.model import CellModel
from regime_core.forecast.knn_arma.seasonal import Means
from regime_core.forecast.knn_arma.smoother import AS_PUBLISHED, NO_SMOOTHING, Smoother, Smoothing, nearest_cells
from regime_core.optimisation.rounding import whole
from regime_core.policies.net_pickups.dispatch import Dispatch
from regime_core.travel.dropoff_times import with_dropoff_times
from regime_core.travel.protocol import Travel
from regime_core.zoning.geohash import Geohash

PAPERS = "the paper's model"
PRINTED = "the paper's model, forecast as printed (no MA terms)"
DEFAULT = "knn_arma: k from held-out days, smoothed over time"
UNSMOOTHED = "ARMA on the plain seasonal mean"
SEASONAL = "plain seasonal mean"
BY_CELLS = "seasonal mean, k from held-out cells"
BY_DAYS = "seasonal mean, k from held-out days"
OVER_TIME = "seasonal mean, k from held-out days, smoothed over time"
LAST = "the last half hour"

# Cells times half hours that ARMA terms are fitted on.
MOST_VALUES = 2_000_000
_SMOOTHINGS = {PAPERS: AS_PUBLISHED, DEFAULT: Smoothing(), UNSMOOTHED: NO_SMOOTHING}
_MORAN_NEIGHBOURS = 8


def held_out_days(history: History, most_days: int) -> tuple[float, float]:
    """The start and end of the last days: at most `most_days`, and at most a third of the whole days."""
    spans = history.covered()
    midnights_s = np.arange(floor_to(spans[0, 0], DAY_S), spans[-1, 1], DAY_S).tolist() if len(spans) else []
    days_s = [at_s for at_s in midnights_s if history.covers(at_s, at_s + DAY_S)]
    require(
        len(days_s) >= 2,
        f"The experiment of Mullan needs 2 whole days or more, and these trips cover {len(days_s)}. "
        "Use a study with more days, or the demo.",
    )
    end_s = days_s[-1] + DAY_S
    return next(at_s for at_s in days_s[-max(1, len(days_s) // 3) :] if at_s >= end_s - most_days * DAY_S), end_s


@dataclass(frozen=True)
class Trial:
    """One row for each held-out half hour that the data cover. All was fitted before the first of them.

    `ends` counts the pickups and drop-offs together, less those that cancel. `means` and `models` are by the names of
    the three ARMA models.
    """

    precision: int
    zones: Zones
    starts_s: Floats
    observed: Floats
    ends: Floats
    predicted: dict[str, Floats]
    means: dict[str, Means]
    models: dict[str, CellModel]

    @classmethod
    def of(cls, history: History, travel: Travel, precision: int, start_s: float, end_s: float) -> "Trial":
        settled, count = history.settled(), CountNetPickups(travel)
        zones, models = Geohash(precision).divide(history, settled.until_s), {}
        for name, smoothing in _SMOOTHINGS.items():
            model = CellModel.fit(count, settled, zones, smoothing, MOST_VALUES)
            assert model, "a whole day comes before the held-out ones"
            models[name] = model
        papers = models[PAPERS]
        # From two half hours before, which the printed forecast starts from.
        window = papers.until_s - 2 * SLOT_S, int((end_s - papers.until_s) // SLOT_S) + 2
        seen, pickups = (observe(one, history, zones, *window).astype(float) for one in (count, count_pickups))
        means = {name: model.means.at(*window) for name, model in models.items()}
        level, (ar_1, ar_2) = means[PAPERS].smoothed + papers.arma.mean, papers.arma.ar.T
        deviations = np.nan_to_num(seen - level)
        predicted = {name: model.update(seen[2:])[1] for name, model in models.items()} | {
            PRINTED: level[2:] + ar_1 * deviations[1:-1] + ar_2 * deviations[:-2],
            SEASONAL: means[PAPERS].plain[2:],
            BY_CELLS: means[PAPERS].smoothed[2:],
            BY_DAYS: Smoother.of(zones.centres_xy).smooth(means[DEFAULT].plain, means[DEFAULT].k)[2:],
            OVER_TIME: means[DEFAULT].smoothed[2:],
            LAST: np.nan_to_num(seen[1:-1]),
        }
        starts_s = papers.until_s + SLOT_S * np.arange(len(seen) - 2)
        known = np.flatnonzero((starts_s >= start_s) & ~np.isnan((seen - level)[2:, 0]))
        predicted = {name: values[known] for name, values in predicted.items()}
        means = {name: Means(*(column[known + 2] for column in vars(one).values())) for name, one in means.items()}
        ends = (2 * (pickups - _cancelling(history, travel, zones, *window)) - seen)[known + 2]
        return cls(precision, zones, starts_s[known], seen[known + 2], ends, predicted, means, models)

    @property
    def residuals(self) -> Floats:
        return self.observed - self.predicted[PAPERS]

    def scores(self, name: str) -> pd.DataFrame:
        return scores(self.observed, self.predicted[name])

    def poisson_cap(self) -> pd.DataFrame:
        return poisson_cap(self.observed, self.ends)

    def morans_i(self, maps: Floats) -> float:
        """The mean over half hours of Moran's I, with each cell's eight nearest: near 0 if they are unrelated."""
        xy = self.zones.centres_xy
        neighbours = nearest_cells(xy, xy, min(_MORAN_NEIGHBOURS + 1, len(xy)))[:, 1:]
        centred = maps - maps.mean(axis=1, keepdims=True)
        around = sum(centred[:, neighbour] for neighbour in neighbours.T) / max(neighbours.shape[1], 1)
        return float(_ratio((centred * around).sum(axis=1), (centred**2).sum(axis=1)).mean())

    def dispatch(self, slot: int, travel: Travel) -> pd.DataFrame:
        """The whole vehicles that one half hour's prediction sends, by pair of cell numbers."""
        predicted = self.predicted[PAPERS][slot]
        net_pickups = whole(np.maximum(predicted, 0)) - whole(np.maximum(-predicted, 0))
        dispatch = Dispatch.of(net_pickups, self.zones.centres_xy, travel)
        moves = dispatch.solve()
        row, column = np.nonzero(moves)
        ends = {"from_area": dispatch.sources[row], "to_area": dispatch.sinks[column]}
        return pd.DataFrame(ends | {"moves": moves[row, column]})


def _cancelling(history: History, travel: Travel, zones: Zones, start_s: float, slots: int) -> Ints:
    """By slot and cell, the rides that start and end in it, and so add no noise to its net pickups."""
    trips = with_dropoff_times(history.trips(start_s, start_s + slots * SLOT_S), travel)[0]
    first, last = (
        (at_s - start_s) // SLOT_S * len(zones) + zones.locate(xy)
        for at_s, xy in ((trips.request_s, trips.pickup_xy), (trips.dropoff_s, trips.dropoff_xy))
    )
    return np.bincount(first[first == last].astype(int), minlength=slots * len(zones)).reshape(slots, -1)


def scores(observed: Floats, predicted: Floats) -> pd.DataFrame:
    """Over the cells of each half hour. `r2` is the paper's, a squared correlation; `explained` is 1 - SSE / SST."""
    centred, centred_guess = (values - values.mean(axis=1, keepdims=True) for values in (observed, predicted))
    variance, squared_error = (centred**2).mean(axis=1), ((observed - predicted) ** 2).mean(axis=1)
    r2 = _ratio((centred * centred_guess).mean(axis=1) ** 2, variance * (centred_guess**2).mean(axis=1))
    return pd.DataFrame({"r2": r2, "rmse": np.sqrt(squared_error), "explained": 1 - _ratio(squared_error, variance)})


def poisson_cap(observed: Floats, ends: Floats) -> pd.DataFrame:
    """The `scores` to expect from the true rates, if the `ends` of rides are independent Poisson counts.

    The variance of net pickups is then the mean number of ends, and no forecast can explain it.
    """
    noise = ends.mean(axis=1)
    r2 = (1 - _ratio(noise, observed.var(axis=1))).clip(lower=0)
    return pd.DataFrame({"r2": r2, "rmse": np.sqrt(noise), "explained": r2})


def _ratio(above: Floats, below: Floats) -> pd.Series:
    """Missing for a map that is the same everywhere, so that means leave it out."""
    return pd.Series(above) / pd.Series(below).where(below > 0)
