"""What the sensors and the schedule launch. `evaluation` backfills whatever is missing or stale upstream of it."""

import dagster as dg

EVALUATE = dg.define_asset_job(
    "evaluate", dg.AssetSelection.assets("evaluation"), description="Brings the study up to date and writes its report."
)

# A run with this tag asks the publisher whether months that are already downloaded have been revised.
REFRESH_DOWNLOADS_TAG = "regime/refresh_downloads"
