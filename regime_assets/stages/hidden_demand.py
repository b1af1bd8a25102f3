"""Where and when riders were left behind, and how that estimate fares on synthetic traces like the study's."""

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection
from h3.api import basic_int as h3

from regime_assets.stages.gps import DAY_STAGE, gps_of
from regime_assets.stages.gps_segments import segments_of
from regime_assets.stages.stage import Output, Stage
from regime_assets.stages.traces import traces_inputs
from regime_core.data.clock import seconds_to_column
from regime_core.gps.fixes import GAP_S
from regime_core.gps.hidden_demand import hidden_demand
from regime_core.gps.segments import NOWHERE, CellSegments, Segments
from resources import progress
from resources.project import Project
from resources.sources.gps_days import GpsDays
from resources.warehouse.tables.gps import GPS_EVENTS, GPS_FIXES, HIDDEN_DEMAND, HIDDEN_DEMAND_ERRORS

# More frequent fixes than this make the synthetic test slow, and rarer ones are gaps.
_TESTED_INTERVALS_S = (15, GAP_S // 2)


def _tables(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    gps = gps_of(project)
    if gps is None or not gps.days:
        yield from ((table, pd.DataFrame(columns=table.column_names)) for table in HIDDEN_DEMAND_STAGE.tables)
        return
    rows = _estimate(project, con, gps)
    pickups, in_cells = rows["pickups"].sum(), rows["pickups"][~rows["place"].str.startswith("street")].sum()
    if gps.source.roads and in_cells:
        progress.say(
            f"{in_cells:,} of {pickups:,} pickups are off the roads of source.gps.roads. Their waits are bounded by "
            "distance alone, and hidden_demand counts them in cells."
        )
    yield HIDDEN_DEMAND, rows
    yield HIDDEN_DEMAND_ERRORS, _errors(project, con, gps, on_roads=2 * in_cells < pickups)


def _estimate(project: Project, con: DuckDBPyConnection, gps: GpsDays) -> pd.DataFrame:
    segments, cells, days = segments_of(project, gps.source), CellSegments(gps.source.resolution), []
    for day in gps.days:
        pickups = f"{DAY_STAGE.relation(project, GPS_EVENTS, [day])} WHERE event = 'pickup'"
        at_s, wait_s, lon, lat = (
            con.execute(f"SELECT epoch(starts_at), longest_wait_s, lon, lat FROM {pickups}").df().to_numpy(float).T
        )
        place = segments.locate(lon, lat)
        off_road = place == NOWHERE
        place[off_road] = cells.locate(lon[off_road], lat[off_road])
        days.append(hidden_demand(at_s, wait_s, place))
    # A wait can begin on the day before its pickup.
    rows = pd.concat(days).groupby(["slot_s", "place"]).sum().reset_index()
    ids, place = np.unique(rows["place"], return_inverse=True)
    is_cell = [h3.is_valid_cell(int(one)) for one in ids]
    names = [h3.int_to_str(int(one)) if cell else f"street {one}" for one, cell in zip(ids, is_cell, strict=True)]
    shapes = ((cells if cell else segments).shape_lon_lat(one) for one, cell in zip(ids, is_cell, strict=True))
    lon, lat = np.array([shape.mean(axis=0) for shape in shapes]).reshape(-1, 2)[place].T.round(6)
    return rows.assign(
        slot_start=seconds_to_column(rows["slot_s"]), place=np.array(names, dtype=str)[place], lon=lon, lat=lat
    )


def _errors(project: Project, con: DuckDBPyConnection, gps: GpsDays, on_roads: bool) -> pd.DataFrame:
    from regime_core.reproductions.dmodel.estimate_errors import estimate_errors, inferred_riders
    from regime_core.reproductions.dmodel.street_hail import street_hail

    fullest = max(gps.days, key=lambda day: stamp.rows if (stamp := project.home.stamp(GPS_FIXES, day)) else 0)
    steps = "SELECT epoch_s - lag(epoch_s) OVER (PARTITION BY vehicle_id ORDER BY epoch_s) AS step_s"
    fixes = DAY_STAGE.relation(project, GPS_FIXES, [fullest])
    ((step_s,),) = con.execute(f"SELECT median(step_s) FROM ({steps} FROM {fixes})").fetchall()
    every_s = int(np.clip(5 * round((step_s or GAP_S) / 5), *_TESTED_INTERVALS_S))
    hailing = street_hail(days=2, fix_every_s=every_s)
    segments: Segments = hailing.roads if on_roads else CellSegments(gps.source.resolution)
    feeds = {1 / many: hailing.seeing_one_cab_in(many) for many in (1, 3)}
    errors = pd.DataFrame(estimate_errors(one, inferred_riders(one, segments), segments) for one in feeds.values())
    return errors.assign(cabs_seen_share=list(feeds), places=segments.description, fix_every_s=every_s)


def hidden_demand_sums(project: Project, con: DuckDBPyConnection) -> pd.DataFrame:
    """The table summed by place and `hour` of the day. `area` is the place's H3 cell, and `days` have that hour."""
    gps, rows = gps_of(project), HIDDEN_DEMAND_STAGE.relation(project, HIDDEN_DEMAND)
    # Sums of decimals do not depend on the order in which threads add them up.
    sums = con.execute(
        f"WITH timed AS (SELECT *, hour(slot_start) AS hour FROM {rows}) "
        "SELECT lon, lat, hour, days, sum(pickups)::BIGINT AS pickups, "
        "sum(left_behind::DECIMAL(18, 6))::DOUBLE AS left_behind, "
        "sum(left_behind_unbounded::DECIMAL(18, 6))::DOUBLE AS left_behind_unbounded "
        "FROM timed JOIN (SELECT hour, count(DISTINCT slot_start::DATE) FILTER (pickups > 0) AS days "
        "FROM timed GROUP BY hour) USING (hour) WHERE days > 0 GROUP BY ALL ORDER BY ALL"
    ).df()
    cells = CellSegments(gps.source.resolution) if gps else CellSegments()
    return sums.assign(area=[h3.int_to_str(int(one)) for one in cells.locate(sums["lon"], sums["lat"])])


HIDDEN_DEMAND_STAGE = Stage(
    assets={"hidden_demand": (HIDDEN_DEMAND, HIDDEN_DEMAND_ERRORS)},
    reads=("gps_fixes", "gps_events"),
    code=("regime_core.reproductions.dmodel.estimate_errors",),
    depends_on=lambda project, _: traces_inputs(project),
    compute=_tables,
)
