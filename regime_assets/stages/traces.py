"""A study's clean GPS fixes, as the experiment on hidden demand reads them."""

from datetime import datetime

import pandas as pd

from regime_assets.stages.gps import DAY_STAGE, gps_of
from regime_assets.stages.gps_segments import segments_of
from regime_core.data.clock import DAY_S, column_to_seconds, to_datetime, to_seconds
from regime_core.gps.fixes import Fixes
from regime_core.gps.observing import Traces
from resources.project import Project
from resources.warehouse.tables.gps import GPS_FIXES


def traces_inputs(project: Project) -> object:
    """All that decides what `traces_of` gives."""
    gps = gps_of(project)
    return (DAY_STAGE.fingerprints(project), gps.source.resolution) if gps else None


def traces_of(project: Project) -> Traces | None:
    """None if the study has no GPS source."""
    gps = gps_of(project)
    if gps is None:
        return None
    days = {to_seconds(datetime.fromisoformat(day)): day for day in gps.days}

    def between(start_s: float, end_s: float) -> Fixes:
        touched = [day for midnight_s, day in days.items() if start_s - DAY_S < midnight_s < end_s]
        select = f"FROM {DAY_STAGE.relation(project, GPS_FIXES, touched)} WHERE fixed_at >= ? AND fixed_at < ?"
        with project.home.connect() as con:
            rows = con.sql(select, params=[to_datetime(start_s), to_datetime(end_s)]).to_arrow_table().to_pandas()
        vehicle = pd.factorize(rows["vehicle_id"], sort=True)[0]
        fixes = Fixes.of(vehicle, column_to_seconds(rows["fixed_at"]), rows["lon"], rows["lat"], rows["occupied"])
        return fixes[fixes.step_s > 0]  # In an hour that is lived twice, two fixes can share a local time.

    return Traces(list(days), between, segments_of(project, gps.source))
