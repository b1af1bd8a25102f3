"""Each night: fetch revised months, backfill what is missing or stale, and refresh the evaluation."""

import dagster as dg

from resources.study.locating import environment
from sensors.target import EVALUATE, REFRESH_DOWNLOADS_TAG


def nightly_refresh(timezone: str) -> dg.ScheduleDefinition:
    return dg.ScheduleDefinition(
        name="nightly_refresh",
        job=EVALUATE,
        cron_schedule=environment("REGIME_SCHEDULE") or "30 4 * * *",
        execution_timezone=timezone,
        tags={REFRESH_DOWNLOADS_TAG: "true"},
        description=__doc__,
    )
