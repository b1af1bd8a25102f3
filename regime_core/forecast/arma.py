"""ARMA(p, q) for many series at once: exact Gaussian likelihood, fitted and filtered in compiled code.

With z = y - mean:  z[t] = ar[0] z[t-1] + ... + e[t] + ma[0] e[t-1] + ...
The Kalman filter is that of Gardner, Harvey and Phillips (1980). Series are columns, and NaN is a gap.
"""

import math
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from regime_core.arrays import Bools, Floats
from regime_core.compiling import compiled, subroutine
from regime_core.errors import require

MOST_TERMS = 5
_VALUES_PER_TERM = 5
_MOST_ITERATIONS = 60
_ENOUGH_GAIN = 2e-3  # in log-likelihood; sampling error is about 1
_LARGEST_PARTIAL = 0.9995
_STEADY = 1e-10


@dataclass(frozen=True)
class ArmaState:
    """The filter's belief about the next step, one row a series. `covariance` is in units of the noise variance."""

    level: Floats
    covariance: Floats


@dataclass(frozen=True)
class Arma:
    """One model a series: `ar` is (series, p) and `ma` is (series, q). All are stationary and invertible.

    A series that is empty, constant or too short is not `fitted`: it has zero terms and forecasts its mean.
    One that is fitted but not `converged` has the best terms that the search reached.
    """

    ar: Floats
    ma: Floats
    mean: Floats
    variance: Floats
    log_likelihood: Floats
    fitted: Bools
    converged: Bools

    def start(self) -> ArmaState:
        """The state before any observation."""
        ar, shock = self._padded()
        return ArmaState(np.zeros(ar.shape), _start_all(ar, shock))

    def update(self, state: ArmaState, values: Floats) -> tuple[ArmaState, Floats]:
        """The state after (steps, series) further values, and the forecast of each from one step before it."""
        level, covariance = state.level.copy(), state.covariance.copy()
        centred = np.ascontiguousarray((values - self.mean).T, dtype=float)
        expected = _update_all(centred, *self._padded(), level, covariance)
        return ArmaState(level, covariance), expected.T + self.mean

    def forecast(self, state: ArmaState, steps: int) -> Floats:
        """The next (steps, series) values."""
        return self.update(state, np.full((steps, len(self.mean)), np.nan))[1]

    def _padded(self) -> tuple[Floats, Floats]:
        (count, p), q = self.ar.shape, self.ma.shape[1]
        ar, shock = np.zeros((2, count, _state_size(p, q)))
        ar[:, :p], shock[:, 0], shock[:, 1 : q + 1] = self.ar, 1.0, self.ma
        return ar, shock


def fit_arma(values: Floats, p: int, q: int, *, centre: bool = True) -> Arma:
    """Maximum likelihood for each column of (steps, series), about its sample mean, or about 0 without `centre`."""
    require(0 <= p <= MOST_TERMS and 0 <= q <= MOST_TERMS, f"p and q must be from 0 to {MOST_TERMS}, not {p} and {q}.")
    series = np.ascontiguousarray(np.transpose(values), dtype=float)
    require(not np.isinf(series).any(), "A series holds an infinite value. Mark what is unknown as NaN.")
    known = ~np.isnan(series)
    counts = known.sum(axis=1)
    mean = np.nansum(series, axis=1) / np.maximum(counts, 1) * centre
    varies = series.max(axis=1, where=known, initial=-np.inf) > series.min(axis=1, where=known, initial=np.inf)
    fitted = varies & (counts >= _VALUES_PER_TERM * (p + q))
    centred = series - mean[:, None]
    variance = np.nansum(centred**2, axis=1) / np.maximum(counts, 1)
    ar, ma = np.zeros((len(series), p)), np.zeros((len(series), q))
    log_likelihood, converged = np.full(len(series), np.nan), np.zeros(len(series), dtype=bool)
    starts = _starting_points(p, q)
    for row in np.flatnonzero(fitted).tolist():
        peaks = [_climb(centred[row], counts[row], start.copy(), p) for start in starts]
        log_likelihood[row], variance[row], row_ar, row_shock, converged[row] = max(peaks, key=itemgetter(0))
        ar[row], ma[row] = row_ar[:p], row_shock[1 : q + 1]
    return Arma(ar, ma, mean, variance, log_likelihood, fitted, converged)


def _starting_points(p: int, q: int) -> Floats:
    """White noise and, for a mixed model, a slow drift under noise: its likelihood often has a peak near each."""
    starts = np.zeros((2 if p and q else 1, p + q))
    if p and q:
        starts[1, 0], starts[1, p] = 1.5, 1.0
    return starts


@subroutine
def _state_size(p: int, q: int) -> int:
    # One spare place, always zero, lets the recursions read index i + 1 without a test.
    return max(p, q + 1) + 1


@subroutine
def _stable_terms(free: Floats, terms: Floats) -> None:
    """Any numbers to the terms of a stable polynomial, by way of partial autocorrelations (Jones 1980)."""
    for order in range(len(free)):
        partial = _LARGEST_PARTIAL * math.tanh(free[order])
        for low in range((order + 1) // 2):
            high = order - 1 - low
            terms[low], terms[high] = terms[low] - partial * terms[high], terms[high] - partial * terms[low]
        terms[order] = partial


@subroutine
def _terms(free: Floats, p: int) -> tuple[Floats, Floats]:
    size = _state_size(p, len(free) - p)
    ar, shock = np.zeros(size), np.zeros(size)
    _stable_terms(free[:p], ar)
    _stable_terms(free[p:], shock[1:])
    for term in range(size):
        shock[term] = -shock[term]
    shock[0] = 1.0
    return ar, shock


@subroutine
def _solve(system: Floats) -> None:
    """Gauss-Jordan, leaving the solution in column `len(system)`: a call to LAPACK would cost more than the sums."""
    size = len(system)
    for pivot in range(size):
        best = pivot
        for row in range(pivot, size):
            if abs(system[row, pivot]) > abs(system[best, pivot]):
                best = row
        scale = 1.0 / system[best, pivot] if system[best, pivot] else np.nan
        for column in range(size + 1):
            system[best, column], system[pivot, column] = system[pivot, column], system[best, column]
            system[pivot, column] *= scale
        for row in range(size):
            factor = system[row, pivot] if row != pivot else 0.0
            for column in range(pivot, size + 1):
                system[row, column] -= factor * system[pivot, column]


@compiled
def _stationary_covariance(ar: Floats, shock: Floats) -> Floats:
    """Solves P = T P T' + R R'. Each entry follows from the one below and right of it, given the first row."""
    size = len(ar) - 1
    system = np.zeros((size, size + 2))
    known = np.zeros(size)
    for lag in range(size):
        system[lag, lag] = 1.0
        for i in range(size - lag):
            j = i + lag
            system[lag, 0] -= ar[i] * ar[j]
            system[lag, j + 1] -= ar[i]
            system[lag, i + 1] -= ar[j]
            known[lag] += shock[i] * shock[j]
        system[lag, size] = known[lag]
    first, covariance = np.zeros(size + 1), np.zeros((size + 1, size + 1))
    _solve(system)
    for lag in range(size):
        first[lag] = system[lag, size]
    for i in range(size - 1, -1, -1):
        for j in range(i, size):
            carried = ar[i] * ar[j] * first[0] + ar[i] * first[j + 1] + ar[j] * first[i + 1]
            covariance[i, j] = carried + covariance[i + 1, j + 1] + shock[i] * shock[j]
    return covariance


@compiled(error_model="numpy")
def _filter(
    series: Floats, ar: Floats, shock: Floats, level: Floats, covariance: Floats, expected: Floats, errors: Floats
) -> float:
    """Advances the state (its covariance's upper triangle) in place. Returns the sum of log forecast variances."""
    size = len(ar) - 1
    first, gain = np.zeros(size + 1), np.zeros(size + 1)
    steady, log_sum, product, per_sd = False, 0.0, 1.0, 1.0
    for step in range(len(series)):
        value, guess = series[step], level[0]
        expected[step] = guess
        gap = math.isnan(value)
        if gap or not steady:
            for i in range(size):
                first[i] = covariance[0, i]
                gain[i] = covariance[0, i + 1] / covariance[0, 0]
            for i in range(size):
                for j in range(i, size):
                    if gap:
                        change = ar[i] * ar[j] * first[0] + ar[i] * first[j + 1] + ar[j] * first[i + 1]
                    else:
                        change = -gain[i] * first[j + 1]
                    covariance[i, j] = covariance[i + 1, j + 1] + shock[i] * shock[j] + change
            steady = not gap and abs(first[0] - 1.0) < _STEADY
            per_sd = 1.0 / math.sqrt(first[0])
            product *= 1.0 if gap else first[0]
            if product > 1e100:
                log_sum, product = log_sum + math.log(product), 1.0
        value = guess if gap else value
        errors[step] = (value - guess) * per_sd
        for i in range(size):
            level[i] = ar[i] * value + level[i + 1] + gain[i] * (value - guess)
    return log_sum + math.log(product)


@subroutine
def _dot(left: Floats, right: Floats) -> float:
    """Four running sums keep the processor busy, and their fixed order makes every processor round alike."""
    first = second = third = fourth = 0.0
    for four in range(len(left) // 4):
        first += left[4 * four] * right[4 * four]
        second += left[4 * four + 1] * right[4 * four + 1]
        third += left[4 * four + 2] * right[4 * four + 2]
        fourth += left[4 * four + 3] * right[4 * four + 3]
    for index in range(len(left) // 4 * 4, len(left)):
        first += left[index] * right[index]
    return (first + second) + (third + fourth)


@subroutine
def _scaled_errors(series: Floats, count: int, free: Floats, p: int, errors: Floats) -> float:
    """Errors whose least sum of squares is the greatest likelihood (Ansley 1979). Returns the scale put on them."""
    ar, shock = _terms(free, p)
    log_sum = _filter(series, ar, shock, np.zeros(len(ar)), _stationary_covariance(ar, shock), errors, errors)
    scale = math.exp(log_sum / (2 * count))
    for step in range(len(errors)):
        errors[step] *= scale
    return scale


@compiled(error_model="numpy")
def _climb(series: Floats, count: int, free: Floats, p: int) -> tuple[float, float, Floats, Floats, bool]:
    """Levenberg-Marquardt from `free`, which it overwrites.

    Of the point reached: the log-likelihood, the noise variance, the terms, and whether it is a peak.
    """
    terms, steps = len(free), len(series)
    errors, slopes, system = np.empty(steps), np.empty((terms, steps)), np.empty((terms, terms + 1))
    trial, trial_errors = np.empty(terms), np.empty(steps)
    scale = _scaled_errors(series, count, free, p, errors)
    squares, damping, is_peak = _dot(errors, errors), 1e-2, False
    for _ in range(_MOST_ITERATIONS):
        for term in range(terms):
            held = free[term]
            free[term] += 1e-5
            _scaled_errors(series, count, free, p, trial_errors)
            free[term] = held
            for step in range(steps):
                slopes[term, step] = (trial_errors[step] - errors[step]) * 1e5
        while not is_peak:
            for i in range(terms):
                for j in range(terms):
                    system[i, j] = _dot(slopes[i], slopes[j]) / squares
                system[i, i] += damping
                system[i, terms] = -_dot(slopes[i], errors) / squares
            _solve(system)
            for term in range(terms):
                trial[term] = free[term] + system[term, terms]
            trial_scale = _scaled_errors(series, count, trial, p, trial_errors)
            trial_squares = _dot(trial_errors, trial_errors)
            if trial_squares < squares:
                is_peak = count / 2 * math.log(squares / trial_squares) < _ENOUGH_GAIN
                free, trial, errors, trial_errors = trial, free, trial_errors, errors
                squares, scale, damping = trial_squares, trial_scale, damping / 4
                break
            damping *= 5
            is_peak = damping > 1e4
        if is_peak:
            break
    ar, shock = _terms(free, p)
    return -count / 2 * (math.log(2 * math.pi * squares / count) + 1), squares / count / scale**2, ar, shock, is_peak


def _start_all(ar: Floats, shock: Floats) -> Floats:
    covariances = [_stationary_covariance(*terms) for terms in zip(ar, shock, strict=True)]
    return np.reshape(covariances, (*ar.shape, ar.shape[1]))


@compiled
def _update_all(series: Floats, ar: Floats, shock: Floats, level: Floats, covariance: Floats) -> Floats:
    expected, errors = np.empty(series.shape), np.empty(series.shape[1])
    for row in range(len(series)):
        _filter(series[row], ar[row], shock[row], level[row], covariance[row], expected[row], errors)
    return expected
