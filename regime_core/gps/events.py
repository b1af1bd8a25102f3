"""Pickups, drop-offs and cruises (section 4.3), and the trips between them."""

import numpy as np
import pandas as pd

from regime_core.arrays import Bools, Ints
from regime_core.data.clock import HOUR_S
from regime_core.gps.arrivals import earliest_arrivals_s
from regime_core.gps.fixes import Fixes
from regime_core.gps.segments import Segments

# Beyond this the end of a ride or a cruise is not looked for, so that a day needs only the next one's morning.
LONGEST_SPELL_S = 6 * HOUR_S


def events_of(fixes: Fixes, segments: Segments | None = None) -> pd.DataFrame:
    """One row an event: `event, vehicle, at_s, lon, lat`, and more for two kinds.

    A pickup has `arrival_s`. A pickup whose drop-off was seen, and a cruise that was seen to end in a pickup, have
    `end_s, end_lon, end_lat, km`. A cruise begins with a drop-off, or where a vacant cab's trace does.
    """
    spells = fixes.spells
    arrival_s = earliest_arrivals_s(fixes, segments)
    pickups = _lasting("pickup", fixes, spells.occupied & spells.has_start).assign(arrival_s=arrival_s)
    parts = [pickups, _at("dropoff", fixes, spells.dropoffs), _lasting("cruise", fixes, ~spells.occupied)]
    return pd.concat(parts).sort_values(["at_s", "vehicle"], kind="stable", ignore_index=True)


def _at(event: str, fixes: Fixes, rows: Ints) -> pd.DataFrame:
    there = fixes[rows]
    return pd.DataFrame(
        {"event": event, "vehicle": there.vehicle, "at_s": there.at_s, "lon": there.lon, "lat": there.lat}
    )


def _lasting(event: str, fixes: Fixes, chosen: Bools) -> pd.DataFrame:
    spells = fixes.spells
    ended = spells.has_end & (spells.change(fixes.at_s) <= LONGEST_SPELL_S)
    end = fixes[spells.end]
    ends = {"end_s": end.at_s, "end_lon": end.lon, "end_lat": end.lat, "km": spells.change(fixes.odometer_km).round(3)}
    known = {name: np.where(ended, values, np.nan)[chosen] for name, values in ends.items()}
    return _at(event, fixes, spells.first[chosen]).assign(**known)
