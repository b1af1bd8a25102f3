"""A run's riders and its vehicles' legs as tables, in local times and degrees."""

from typing import Any

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import seconds_to_column
from regime_core.replay.legs import State, legs_of
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import waits_s
from regime_core.simulation.records import Records

_DEGREE_DIGITS = 6


def rider_table(block: Block, records: Records) -> pd.DataFrame:
    """One row a scored request."""
    rides, scored, requests = records.rides, block.scored, block.requests[block.scored]
    return pd.DataFrame(
        {
            "rider": np.arange(len(requests)),
            "requested_at": seconds_to_column(requests.request_s),
            "matched_at": seconds_to_column(rides.matched_s[scored]),
            "arrived_at": seconds_to_column(rides.pickup_s[scored]),
            "dropoff_at": seconds_to_column(rides.dropoff_s[scored]),
            "served": rides.vehicle[scored] >= 0,
            "wait_s": waits_s(block, records),
            "vehicle": _null_if_negative(rides.vehicle[scored]),
            "pickup_km": rides.pickup_km[scored],
        }
        | _degrees(block, "pickup", requests.pickup_xy)
        | _degrees(block, "dropoff", requests.dropoff_xy)
    )


def vehicle_table(block: Block, records: Records) -> pd.DataFrame:
    """One row a leg, the warm-up's too."""
    legs = legs_of(block, records)
    rider = np.where(block.scored, block.scored.cumsum() - 1, -1)
    is_pickup = legs.state == State.TO_PICKUP
    return pd.DataFrame(
        {
            "vehicle": legs.vehicle,
            "state": np.array([state.name.lower() for state in State], dtype=object)[legs.state],
            "started_at": seconds_to_column(legs.start_s),
            "ended_at": seconds_to_column(legs.end_s),
            "duration_s": legs.end_s - legs.start_s,
            "rider": _null_if_negative(np.where(legs.request < 0, -1, rider[legs.request])),
            "pickup_km": np.where(is_pickup, legs.scored_km, 0.0),
            "reposition_km": np.where(is_pickup, 0.0, legs.scored_km),
        }
        | _degrees(block, "from", legs.from_xy)
        | _degrees(block, "to", legs.to_xy)
    )


def _null_if_negative(numbers: Ints) -> Any:
    return pd.arrays.IntegerArray(numbers.astype(np.int64), numbers < 0)


def _degrees(block: Block, place: str, xy: Floats) -> dict[str, Floats]:
    lon, lat = np.round(block.history.plane.to_lon_lat(xy), _DEGREE_DIGITS)
    return {f"{place}_lon": lon, f"{place}_lat": lat}
