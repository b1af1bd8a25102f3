"""The riders who are waiting now, whom no trace shows until they are picked up (section 5.2.2)."""

import numpy as np

from regime_core.arrays import Bools, Floats
from regime_core.data.coverage import covered_spans, within
from regime_core.data.history import History, inferred_waits
from regime_core.data.library import Library, seen_s
from regime_core.data.zones import Zones
from regime_core.errors import UserError
from regime_core.gps.arrivals import LONGEST_WAIT_S
from regime_core.gps.hidden_demand import SLOT_S, chance_of_waiting

NO_EARLIER_DAY = "no earlier day of GPS traces: inferred no riders left behind"
NOTHING_RECENT = "no recent data: used the usual number of riders left behind"

_DAYS = 20
# A small cell's one slot a day is too little to regress on, so the slots either side count too.
_NEAR_S = SLOT_S * np.arange(-2, 3)


def regressed(past_pickups: Floats, past_left: Floats, pickups: Floats, used: Bools | bool = True) -> Floats:
    """Those left behind at `pickups`, by least squares over the first axis (equation 2, less P on both sides)."""
    mean_pickups, mean_left = (np.mean(one, axis=0, where=used) for one in (past_pickups, past_left))
    deviations = (past_pickups - mean_pickups) * used
    squares, products = (deviations**2).sum(axis=0), (deviations * past_left).sum(axis=0)
    slope = np.divide(products, squares, out=np.zeros_like(products), where=squares > 1e-9)
    return np.maximum(mean_left + slope * (pickups - mean_pickups), 0)


def left_behind_now(history: History, zones: Zones) -> tuple[Floats, str | None]:
    """By zone, from the last quarter hour's requests and earlier days' traces; and the fallback, if one was used."""
    waits = inferred_waits(history)
    if waits is None:
        raise UserError('left_behind = "inferred" needs GPS traces. Name them in source.gps, or remove that setting.')
    library, now_s, settled = Library.of(history), history.until_s, history.settled()
    days_s = library.earlier(now_s, SLOT_S - _NEAR_S[0], _NEAR_S[-1])
    traced = settled.remember(left_behind_now, lambda: covered_spans(waits.pickup_s))
    days_s = days_s[within(traced, days_s + _NEAR_S[0], days_s + _NEAR_S[-1] + LONGEST_WAIT_S)][:_DAYS]
    if not len(days_s):
        return np.zeros(len(zones)), NO_EARLIER_DAY
    # Counted from 1, so that 0 takes those who are in no zone.
    zone = settled.remember(
        (left_behind_now, zones), lambda: zones.containing(history.plane.to_xy(waits.lon, waits.lat)) + 1
    )
    moments_s, left = np.add.outer(days_s, _NEAR_S).ravel(), []
    for at_s in moments_s:
        rows = slice(*waits.pickup_s.searchsorted([at_s, at_s + LONGEST_WAIT_S]))
        chance = chance_of_waiting(waits.pickup_s[rows], waits.longest_wait_s[rows], at_s)
        left.append(np.bincount(zone[rows], chance, len(zones) + 1)[1:])
    if seen_s(history) < SLOT_S:
        return np.mean(left, axis=0), NOTHING_RECENT
    before = library.counts(zones, moments_s - SLOT_S, 1, SLOT_S)[:, 0].astype(float)
    latest = history.counts(zones, now_s - SLOT_S, 1, SLOT_S)[0].astype(float)
    return regressed(before, np.array(left, dtype=float), latest), None
