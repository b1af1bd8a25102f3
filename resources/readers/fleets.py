"""Reading the files of a live plan: the fleet, and the riders who are waiting."""

from pathlib import Path

from regime_core.planning.moments import Moment
from regime_core.planning.snapshot import Snapshot
from resources.readers.formats.tables import read_table


def read_snapshot(fleet: Path, moment: Moment, date_order: str | None, waiting: Path | None = None) -> Snapshot:
    snapshot = Snapshot.of(read_table(fleet, expect=("vehicle_id", "lon", "lat")), moment, date_order)
    if waiting is None:
        return snapshot
    return snapshot.with_waiting(read_table(waiting, expect=("lon", "lat", "pickup_lon", "pickup_lat")))
