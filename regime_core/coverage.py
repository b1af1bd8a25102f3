"""Which stretches of time a set of trips covers."""

import numpy as np

from regime_core.arrays import Floats
from regime_core.clock import DAY_S, HOUR_S, floor_to


def covered_spans(request_s: Floats, until_s: float = np.inf) -> Floats:
    """One (start_s, end_s) row for each run of days with trips, from its first trip's hour to its last's.

    A day without trips is a gap. The day of `until_s` is still going on, so if it has had a trip, the quiet
    since then is real and the span reaches `until_s`.
    """
    if not len(request_s):
        return np.empty((0, 2))
    midnights_s = np.arange(floor_to(request_s[0], DAY_S), request_s[-1] + DAY_S + 1, DAY_S)
    edges = request_s.searchsorted(midnights_s)
    turns = np.diff(np.concatenate([[0], np.diff(edges) > 0, [0]]))
    first_s = request_s[edges[turns == 1]]
    last_s = request_s[edges[turns == -1] - 1]
    spans = np.column_stack([first_s // HOUR_S * HOUR_S, (last_s // HOUR_S + 1) * HOUR_S])
    if spans[-1, 1] > until_s or until_s <= floor_to(last_s[-1], DAY_S) + DAY_S:
        spans[-1, 1] = until_s
    return spans
