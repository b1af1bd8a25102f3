"""A history whose settled part stays as it is, with all that was fitted on it, while later trips come and change."""

import numpy as np

from regime_core.data.history import History, forget, held_trips, holding, is_at_bin_edge
from regime_core.data.trips import Trips

# Memory that is never written to costs nothing, so room is generous.
_SPARE_ROWS = 2**20


class LiveHistory:
    """Not for two threads at once, and a view holds only until the next call."""

    def __init__(self, history: History) -> None:
        settled = history.settled()
        self.settled_until_s, self.plane = settled.until_s, settled.plane
        self._rows = _with_room(held := held_trips(settled), _SPARE_ROWS)
        self._whole = holding(settled.settling_at(settled.until_s), self._rows[: len(held)])

    def __len__(self) -> int:
        return len(held_trips(self._whole))

    def at(self, now_s: float) -> History:
        """What was remembered of other moments is kept only at the edges of bins, where forecasts are renewed."""
        view = self._whole.before(now_s)
        forget(view, lambda at_s: self.settled_until_s < at_s != view.until_s and not is_at_bin_edge(view, at_s))
        return view

    def replace_from(self, start_s: float, trips: Trips) -> None:
        """Those of `trips` from `start_s` on take the place of all that were there, but of no settled one."""
        start_s = max(start_s, self.settled_until_s)
        held, new = held_trips(self._whole), trips[trips.rows_between(start_s, np.inf)]
        first = held.rows_between(start_s, np.inf).start
        changed_s = max(_first_difference_s(held[first:], new), self.settled_until_s)
        forget(self._whole, lambda at_s: at_s > changed_s)
        if first + len(new) > len(self._rows):
            self._rows = _with_room(held, len(new) + _SPARE_ROWS)
        for column, values in zip(vars(self._rows).values(), vars(new).values(), strict=True):
            column[first : first + len(new)] = values
        self._whole = holding(self._whole, self._rows[: first + len(new)])


def _with_room(trips: Trips, spare_rows: int) -> Trips:
    columns = []
    for values in vars(trips).values():
        columns.append(np.empty((len(values) + spare_rows, *values.shape[1:]), values.dtype))
        columns[-1][: len(values)] = values
    return Trips(*columns)


def _first_difference_s(old: Trips, new: Trips) -> float:
    """Views up to this moment are the same with either. A ride's end shows only once it has passed."""
    shared = min(len(old), len(new))
    a, b = old[:shared], new[:shared]
    differs = (a.request_s != b.request_s) | ((a.pickup_xy != b.pickup_xy) | (a.dropoff_xy != b.dropoff_xy)).any(axis=1)
    same = int(differs.argmax()) if differs.any() else shared
    a, b = old[:same], new[:same]
    # Two unknown ends count as different here, and fmin then passes over them.
    ends_s = np.fmin(a.dropoff_s, b.dropoff_s)[(a.dropoff_s != b.dropoff_s) | (a.ride_s != b.ride_s)]
    moments_s = np.concatenate([old.request_s[same : same + 1], new.request_s[same : same + 1], ends_s])
    return float(np.fmin.reduce(moments_s, initial=np.inf))
