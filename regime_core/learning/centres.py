"""Choosing an agent's zones from the past."""

import numpy as np
import scipy

from regime_core.arrays import Floats
from regime_core.data.history import History, all_requests
from regime_core.errors import require
from regime_core.learning.zone_shares import MOST_ZONES

_MOST_TRIPS = 20_000
_ROUNDS = 20


def pickup_centres(history: History, count: int) -> Floats:
    """The longitudes and latitudes that k-means finds in earlier pickups, from south to north."""
    trips = all_requests(history)
    xy = trips[:: len(trips) // _MOST_TRIPS + 1].pickup_xy
    most = min(len(np.unique(xy, axis=0)), MOST_ZONES)
    require(
        1 <= count <= most, f"With the trips before the first start, `zones` must be from 1 to {most}, not {count}."
    )
    centres_xy = scipy.cluster.vq.kmeans2(xy, count, _ROUNDS, minit="++", rng=np.random.default_rng(0))[0]
    return np.column_stack(history.plane.to_lon_lat(centres_xy[np.argsort(centres_xy[:, 1])]))
