"""The settled past, indexed so that many windows of it can be counted at once."""

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.compiling import compiled
from regime_core.data.clock import BIN_S, DAY_S, floor_to
from regime_core.data.columns import release_pages
from regime_core.data.coverage import within, without_clock_changes
from regime_core.data.history import History, all_requests, located_pickups
from regime_core.data.zones import Zones


def known_spans(history: History) -> Floats:
    """The (start_s, end_s) spans in which counts can be trusted: covered, and free of clock changes."""
    return history.remember(known_spans, lambda: without_clock_changes(history.covered(), history.calendar))


def seen_s(history: History) -> float:
    """For how long, up to the present, demand has been observed without a break."""
    spans = known_spans(history)
    return float(history.until_s - spans[-1, 0]) if len(spans) and spans[-1, 1] >= history.until_s else 0.0


class Library:
    """Windows are named by their starts, which need lie on no grid."""

    def __init__(self, history: History) -> None:
        self._request_s, self._zone_by_row = all_requests(history).request_s, located_pickups(history).zone_by_row
        self.spans = known_spans(history)
        self.first_s = floor_to(self.spans[0, 0] if len(self.spans) else history.until_s, DAY_S)
        midnights_s = np.arange(self.first_s, history.until_s + 1, DAY_S)
        self._bin_starts_s = np.arange(self.first_s, history.until_s + 1, BIN_S)
        self._bin_rows = self._request_s.searchsorted(self._bin_starts_s)
        release_pages(self._request_s)
        self._days_off = np.array([history.calendar.is_day_off(at_s) for at_s in midnights_s])

    @classmethod
    def of(cls, history: History) -> "Library":
        settled = history.settled()
        return settled.remember("library", lambda: cls(settled))

    def earlier(self, at_s: float, before_s: float, after_s: float, step_s: float = DAY_S) -> Floats:
        """Moments whole steps before `at_s`, latest first, that are known from `before_s` before to `after_s` on."""
        moments_s = at_s - step_s * np.arange(1, (at_s - self.first_s) // step_s + 1)
        return moments_s[within(self.spans, moments_s - before_s, moments_s + after_s)]

    def days_off(self, at_s: Floats) -> Bools:
        return self._days_off[((at_s - self.first_s) // DAY_S).astype(int)]

    def totals(self, starts_s: Floats, bins: int, bin_s: float = BIN_S) -> Ints:
        """Requests by window and bin."""
        return np.diff(self._edges(starts_s, bins, bin_s))

    def counts(self, zones: Zones, starts_s: Floats, bins: int, bin_s: float = BIN_S) -> Floats:
        """Requests by window, bin and zone."""
        edges = self._edges(starts_s, bins, bin_s)
        return _count(self._zone_by_row(zones, edges), edges, len(zones))

    def pooled(self, zones: Zones, starts_s: Floats, weights: Floats) -> Floats:
        """Requests by bin and zone, summed over the windows with `weights` of shape (windows, bins)."""
        edges = self._edges(starts_s, weights.shape[1], BIN_S)
        return _pool(self._zone_by_row(zones, edges), edges, weights, len(zones))

    def _edges(self, starts_s: Floats, bins: int, bin_s: float) -> Ints:
        edges_s = starts_s[:, None] + bin_s * np.arange(bins + 1)
        number = ((edges_s - self.first_s) / BIN_S).astype(np.int64)
        # Edges are nearly always those of bins, and a search among millions of trips is slow.
        if np.array_equal(self._bin_starts_s.take(number, mode="clip"), edges_s):
            return self._bin_rows.take(number, mode="clip")
        return self._request_s.searchsorted(edges_s)


@compiled
def _count(zone: Ints, edges: Ints, zones: int) -> Floats:
    counts = np.zeros((len(edges), edges.shape[1] - 1, zones), dtype=np.float32)
    for window in range(len(edges)):
        for step in range(edges.shape[1] - 1):
            for row in range(edges[window, step], edges[window, step + 1]):
                counts[window, step, zone[row]] += 1
    return counts


@compiled
def _pool(zone: Ints, edges: Ints, weights: Floats, zones: int) -> Floats:
    pooled = np.zeros((weights.shape[1], zones))
    for step in range(weights.shape[1]):
        counts = pooled[step]
        for window in range(len(edges)):
            weight = weights[window, step]
            for one in zone[edges[window, step] : edges[window, step + 1]]:
                counts[one] += weight
    return pooled
