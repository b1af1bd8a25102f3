"""Each night: fetch revised months, backfill what is missing or stale, and refresh the evaluation."""

import dagster as dg

from regime_core.errors import UserError
from resources.study.locating import environment
from sensors.target import EVALUATE, REFRESH_DOWNLOADS_TAG


def nightly_refresh(timezone: str) -> dg.ScheduleDefinition:
    cron = environment("REGIME_SCHEDULE") or "30 4 * * *"
    try:
        return dg.ScheduleDefinition(
            name="nightly_refresh",
            job=EVALUATE,
            cron_schedule=cron,
            execution_timezone=timezone,
            tags={REFRESH_DOWNLOADS_TAG: "true"},
            description=__doc__,
        )
    except dg.DagsterInvalidDefinitionError:
        raise UserError(f"REGIME_SCHEDULE is '{cron}', which is no cron line. Write it like '30 4 * * *'.") from None
