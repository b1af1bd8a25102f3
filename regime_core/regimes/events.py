"""Surges and dips in a series of counts, by a rolling median and its absolute deviation (Kumar and Tiwari 2026)."""

import numpy as np

from regime_core.arrays import Floats
from regime_core.compiling import compiled, subroutine

WINDOW_BINS = 12
LEAD_UP_BINS = 6
START_Z = 3.0
CONTINUE_Z = 1.5
FEWEST_BINS = 2
_MAD_TO_SD = 1.4826

# The columns of what `find_events` returns.
FIELDS = (
    "start_bin",
    "duration_bins",
    "sign",
    "peak_z",
    "area_z",
    "lead_up_mean",
    "lead_up_sd",
    "lead_up_slope",
    "lead_up_autocorrelation",
)
START, DURATION, SIGN, PEAK, AREA, LEAD_UP = range(6)


@subroutine
def robust_z(counts: Floats) -> Floats:
    """Each count's distance from the median of the 6 bins before it, itself and the 5 after, in robust deviations.

    The window is cut short at the ends of the series, so nothing outside the series is read.
    """
    z = np.empty(len(counts))
    half = WINDOW_BINS // 2
    scratch = np.empty(2 * half)
    for at in range(len(counts)):
        first, last = max(0, at - half), min(len(counts), at + half)
        window = scratch[: last - first]
        for index in range(len(window)):
            window[index] = counts[first + index]
        median = _median_in_place(window)
        for index in range(len(window)):
            window[index] = abs(window[index] - median)
        z[at] = (counts[at] - median) / max(_MAD_TO_SD * _median_in_place(window), np.sqrt(max(median, 1.0)))
    return z


@compiled
def find_events(counts: Floats) -> Floats:
    """One row an event, with the columns of FIELDS. `peak_z` and `area_z` are magnitudes."""
    z = robust_z(counts)
    events = np.zeros((len(counts) // FEWEST_BINS, len(FIELDS)))
    found = start = 0
    while start < len(z):
        end = start + 1
        if abs(z[start]) >= START_Z:
            sign = 1.0 if z[start] > 0 else -1.0
            peak = area = sign * z[start]
            while end < len(z) and sign * z[end] >= CONTINUE_Z:
                peak, area, end = max(peak, sign * z[end]), area + sign * z[end], end + 1
            if end - start >= FEWEST_BINS:
                row = events[found]
                row[START], row[DURATION], row[SIGN], row[PEAK], row[AREA] = start, end - start, sign, peak, area
                lead_up = trend(counts[max(0, start - LEAD_UP_BINS) : start])
                row[LEAD_UP], row[LEAD_UP + 1], row[LEAD_UP + 2], row[LEAD_UP + 3] = lead_up
                found += 1
        start = end
    return events[:found]


@subroutine
def trend(counts: Floats) -> tuple[float, float, float, float]:
    """Mean, standard deviation, least-squares slope a bin and lag-1 autocorrelation; 0 where one is undefined."""
    bins = len(counts)
    mean = squares = along = lagged = 0.0
    for at in range(bins):
        mean += counts[at]
    mean /= max(bins, 1)
    for at in range(bins):
        squares += (counts[at] - mean) ** 2
        along += (counts[at] - mean) * (at - (bins - 1) / 2)
        if at:
            lagged += (counts[at] - mean) * (counts[at - 1] - mean)
    if squares < 1e-12:
        return mean, 0.0, 0.0, 0.0
    return mean, np.sqrt(squares / bins), along * 12 / (bins**3 - bins), lagged / squares


@subroutine
def _median_in_place(values: Floats) -> float:
    # Insertion sort: for a dozen values it is several times faster than np.median, to run and to compile.
    for index in range(1, len(values)):
        value = values[index]
        while index and values[index - 1] > value:
            values[index] = values[index - 1]
            index -= 1
        values[index] = value
    return (values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
