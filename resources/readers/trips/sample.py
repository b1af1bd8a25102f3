"""An even sample of a file's rows, as read and as judged, by which to tell whether the reading makes sense."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from regime_core.data.plane import degrees_east
from resources.readers.formats.scans import ROW_NUMBER
from resources.readers.trips.cleaning import judging_relations
from resources.readers.trips.precision import without_ride_ends
from resources.readers.trips.reader import Reader
from resources.readers.zones import ZoneFile, read_zones
from resources.warehouse import sql

if TYPE_CHECKING:
    import pandas as pd

ENDS = ("pickup", "dropoff")

_MOST_ROWS = 30_000
_KM_A_DEGREE = 111.2
# Below this, the rounding of places says more than the ride does.
_SHORTEST_KM = 0.2


@dataclass(frozen=True)
class Sample:
    """`rows` has the columns of `raw_trips`, with times as seconds, and what cleaning makes of them.

    `rides_are_timed` is false where times are too coarse to time a ride; `elapsed_s` still has them.
    """

    reader: Reader
    rows: "pd.DataFrame"
    zone_file: ZoneFile
    file_rows: int
    stride: int
    span_s: int
    rides_are_timed: bool

    @cached_property
    def sound(self) -> "pd.DataFrame":
        """The rows whose cells could be read."""
        return self.rows[self.rows["fault"].isna()]

    @cached_property
    def kept(self) -> "pd.DataFrame":
        return self.rows[self.rows["reason"].isna()]

    def name_of(self, field: str) -> str:
        return " + ".join(map(self.reader.scan.as_written, self.reader.found[field]))

    def share_of(self, count: int, rows: int) -> str:
        return f"{count:,} of {rows:,} {'rows' if self.stride == 1 else 'sampled rows'}"

    def given(self, field: str) -> "pd.Series":
        """Whether each row's cell holds anything, readable or not."""
        return self.rows[f"has_{field}"]


def sample_of(reader: Reader, raw: str, rows: int, month: str, span_s: int, rides_are_timed: bool) -> Sample:
    """`raw` selects the file's rows of `raw_trips`, with their drop-offs, and `month` is its first."""
    con, stride, scan = reader.scan.con, rows // _MOST_ROWS | 1, reader.scan
    con.execute(f"CREATE OR REPLACE TEMP TABLE sampled AS FROM ({raw}) WHERE (source_row - 1) % {stride} = 0")
    untimed = f"(SELECT * {without_ride_ends(reader)} FROM sampled)"
    options = replace(reader.options, area=None)
    relations = judging_relations(con, "sampled" if rides_are_timed else untimed, month, options, check_outlines=False)
    given = ", ".join(f"{scan.is_given(columns[-1])} AS has_{field}" for field, columns in reader.found.items())
    judged_places = ", ".join(
        f"judged.{end}_lon AS {end}_x, judged.{end}_lat AS {end}_y, judged.{end}_zone" for end in ENDS
    )
    frame = con.execute(f"""
        SELECT raw.* EXCLUDE (requested_at, pickup_at, dropoff_at, arrived_at, trip_id, vehicle_id, source_file),
            epoch(raw.requested_at) AS requested_s, epoch(raw.pickup_at) AS pickup_s,
            epoch(raw.arrived_at) AS arrived_s, epoch(raw.dropoff_at) - epoch(raw.pickup_at) AS elapsed_s,
            epoch(judged.dropoff_at) - epoch(judged.pickup_at) AS ride_s,
            coalesce(judged.requested_at = raw.requested_at, false) AS uses_requested_at,
            judged.arrived_at IS NOT NULL AS uses_arrived_at,
            {judged_places}, judged.reason, cells.* EXCLUDE (source_row)
        FROM sampled AS raw
        JOIN ({sql.render_model("stg_judged_trips", relations)}) AS judged USING (source_row)
        JOIN (
            SELECT {ROW_NUMBER} AS source_row, {given} FROM {scan.relation} WHERE ({ROW_NUMBER} - 1) % {stride} = 0
        ) AS cells USING (source_row)
        ORDER BY source_row""").df()
    zone_file = read_zones(options.zones)
    return Sample(reader, _with_distances(frame, zone_file), zone_file, rows, stride, span_s, rides_are_timed)


def _with_distances(rows: "pd.DataFrame", zone_file: ZoneFile) -> "pd.DataFrame":
    """Adds `km` and `kmh`, in a straight line. An end that has only a zone gets a point inside it as `_x` and `_y`."""
    points = {zone.number: zone.outline.representative_point() for zone in zone_file.zones}
    for axis in "xy":
        inside = {number: getattr(point, axis) for number, point in points.items()}
        for end in ENDS:
            rows[f"{end}_{axis}"] = rows[f"{end}_{axis}"].fillna(rows[f"{end}_zone"].map(inside).astype(float))
    east = degrees_east(rows["dropoff_x"], rows["pickup_x"].to_numpy()) * np.cos(np.radians(rows["pickup_y"]))
    km = _KM_A_DEGREE * np.hypot(east, rows["dropoff_y"] - rows["pickup_y"])
    return rows.assign(km=km, kmh=(3600 * km / rows["ride_s"]).where((km >= _SHORTEST_KM) & (rows["ride_s"] > 0)))
