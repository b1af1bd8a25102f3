"""Regime matches, the historical mean and the last minutes, mixed with weights fitted on earlier days."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import BIN_S
from regime_core.data.history import History
from regime_core.data.zones import Zones
from regime_core.forecast.blend.base_forecasts import SHARES, TOTALS, BaseForecasts
from regime_core.forecast.blend.seasonal_baseline import SeasonalBaseline
from regime_core.forecast.blend.transfer_profile import TransferProfile
from regime_core.forecast.protocol import Demand
from regime_core.forecast.recent import NO_HISTORY, for_want_of_history
from regime_core.forecast.validation_origins import validation_origins

NO_PRESENT = "no recent data: used earlier days alone"
NOT_FITTED = "too few days to fit the blend: used its default weights"
ONLY_TRANSFERRED = "no earlier day: used recent demand and the other city's profile"
NOT_TRANSFERRED = "the other city's library has no whole day early enough: left it out"

_FITTED_BINS = 6
_FITTED_DAYS = 5
# Beyond the fitted half hour, what today has shown fades and the usual takes over.
_FADING_BINS = 48
# The pull toward the default weights: a prior standard deviation of 1 / sqrt(50) on each.
_RIDGE = 50.0


@dataclass(frozen=True)
class Blend:
    """The city's total times each zone's share, each a mix of simple forecasts with weights by horizon.

    `library` is another city's `regime_blocks` table, as parquet or CSV, to give the shape of the day.
    """

    library: Path | None = None

    def predict(self, history: History, zones: Zones, start_s: float, bins: int) -> Demand:
        settled = history.settled()
        fit = settled.remember((self, zones), lambda: Fit.of(settled, zones, self.library))
        found = BaseForecasts.of(history, fit.baseline, fit.transferred, start_s, bins)
        if not (found.has_earlier_day or found.has_present):
            return for_want_of_history(history, zones, start_s, bins)
        leads = round((start_s - history.until_s) / BIN_S) + np.arange(bins)
        totals = (_at(fit.total_weights, leads) * found.totals).sum(axis=1, keepdims=True)
        shares = (_at(fit.share_weights, leads)[:, None] @ found.shares)[:, 0]
        return Demand(totals * shares, matches=found.matches, fallback=self._fallback(fit, found))

    def _fallback(self, fit: "Fit", found: BaseForecasts) -> str | None:
        if self.library and not fit.transferred:
            return NOT_TRANSFERRED
        if not found.has_earlier_day:
            return ONLY_TRANSFERRED if fit.transferred else NO_HISTORY
        if not found.has_present:
            return NO_PRESENT
        return None if fit.validated else NOT_FITTED


@dataclass(frozen=True)
class Fit:
    """The weights are (bins ahead, base forecasts), and each row sums to 1."""

    baseline: SeasonalBaseline
    transferred: TransferProfile | None
    total_weights: Floats
    share_weights: Floats
    validated: bool

    @classmethod
    def of(cls, settled: History, zones: Zones, library: Path | None = None) -> "Fit":
        baseline = SeasonalBaseline(settled, zones)
        transferred = TransferProfile.read(Path(library), settled.until_s) if library else None
        totals, shares = _LeastSquares(TOTALS), _LeastSquares(SHARES)
        for view in validation_origins(settled, _FITTED_BINS, _FITTED_DAYS):
            found = BaseForecasts.of(view, baseline, transferred, view.until_s, _FITTED_BINS)
            if found.has_earlier_day:
                actual = baseline.library.counts(zones, np.array([view.until_s]), _FITTED_BINS)[0]
                total = actual.sum(axis=1, keepdims=True)
                totals.add(found.totals[..., None], total)
                shares.add(found.shares * total[..., None], actual)
        return cls(baseline, transferred, totals.solve(), shares.solve(), totals.cells > 0)


class _LeastSquares:
    """Non-negative ridge regression for each bin ahead, with errors scaled as those of counts are."""

    def __init__(self, defaults: dict[str, float]) -> None:
        self.cells = 0
        self._defaults = np.array(list(defaults.values()))
        self._products = np.zeros((_FITTED_BINS, len(defaults) + 1, len(defaults) + 1))

    def add(self, forecasts: Floats, actual: Floats) -> None:
        """`forecasts` is (bins, base forecasts, cells) and `actual` is (bins, cells)."""
        sd = np.sqrt(self._defaults @ forecasts + 0.02)
        columns = np.concatenate([forecasts, actual[:, None]], axis=1) / sd[:, None]
        self._products += columns @ columns.transpose(0, 2, 1)
        self.cells += actual.shape[1]

    def solve(self) -> Floats:
        from scipy.optimize import nnls

        default_miss = np.append(self._defaults, -1)
        rows = []
        for products in self._products:
            ridge = _RIDGE * max(1, default_miss @ products @ default_miss / max(self.cells, 1))
            root = np.linalg.cholesky(products[:-1, :-1] + ridge * np.eye(len(self._defaults)))
            weights, _ = nnls(root.T, np.linalg.solve(root, products[:-1, -1] + ridge * self._defaults))
            rows.append(weights / weights.sum())
        return np.array(rows)


def _at(weights: Floats, leads: Ints) -> Floats:
    kept = np.exp(-np.maximum(leads - (_FITTED_BINS - 1), 0) / _FADING_BINS)
    faded = weights[np.minimum(leads, _FITTED_BINS - 1)] * kept[:, None]
    faded[:, 0] += 1 - kept
    return faded
