"""Samples of the past."""

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.columns import taken
from regime_core.data.history import History
from regime_core.data.library import Library

_MOST_DAYS = 40


def earlier_starts_s(settled: History, start_s: float) -> Floats:
    """This time on earlier days, latest first: on days of the same kind, if there were any."""
    library = Library.of(settled)
    starts_s = library.earlier(start_s, 0, 0)
    alike = library.days_off(starts_s) == settled.calendar.is_day_off(start_s)
    return starts_s[alike] if alike.any() else starts_s


def earlier_pickups(settled: History, start_s: float, length_s: float, most: int) -> Floats:
    """Up to `most` pickups of this window on earlier days."""
    starts_s = earlier_starts_s(settled, start_s)[:_MOST_DAYS]
    days_xy = [settled.trips(at_s, at_s + length_s).pickup_xy for at_s in starts_s]
    return thinned(np.concatenate([np.empty((0, 2)), *days_xy]), most)


def thinned(xy: Floats, most: int) -> Floats:
    """At most so many of the points, evenly taken."""
    return xy if len(xy) <= most else taken(xy, np.arange(most) * len(xy) // most)


def as_of(history: History, at_s: float) -> History:
    """The view from an earlier moment, but from none before the run began."""
    settled = history.settled()
    return settled if at_s <= settled.until_s else history.remember(("before", at_s), lambda: history.before(at_s))
