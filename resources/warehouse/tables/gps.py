"""GPS traces: the files, the clean fixes, what cleaning found, and the events and trips in them."""

from resources.warehouse.schema import Table

_VEHICLE = ("VARCHAR", "The vehicle, as the file names it.")
_LON, _LAT = ("DOUBLE", "Degrees east."), ("DOUBLE", "Degrees north.")

GPS_FILES = Table.of(
    "gps_files",
    "One row is a file of source.gps.",
    source_file=("VARCHAR", "The file's name, with its folders where two share one."),
    sha256=("VARCHAR", "The hash of its content."),
    rows=("BIGINT", "Its rows: those in gps_rejections, the duplicates and jumps of gps_cleaning, and gps_fixes."),
)

GPS_REJECTIONS = Table.of(
    "gps_rejections",
    "One row is a file of source.gps and a reason why some of its rows are not fixes.",
    source_file=("VARCHAR", "The file."),
    reason=("VARCHAR", "The first of: malformed_row, no_vehicle, no_time, no_place, not_degrees, no_occupancy."),
    rows=("BIGINT", "How many rows."),
)

GPS_FIXES = Table.of(
    "gps_fixes",
    "One row is a clean GPS fix.",
    vehicle_id=_VEHICLE,
    fixed_at=("TIMESTAMP", "Local time of the fix."),
    epoch_s=("DOUBLE", "The same moment in seconds since 1970 UTC, which a clock change does not disturb."),
    lon=_LON,
    lat=_LAT,
    occupied=("BOOLEAN", "Whether a rider is aboard, with flickers mended."),
)

GPS_CLEANING = Table.of(
    "gps_cleaning",
    "One row is a day and a kind of fault in its traces.",
    day=("DATE", "The local day."),
    fault=(
        "VARCHAR",
        "duplicate and jump (fixes dropped), flicker (spells of the occupancy bit mended), gap (silences of 10 to 60 "
        "minutes), ride_without_pickup and ride_without_dropoff (rides that give no trip).",
    ),
    found=("BIGINT", "How many."),
)

GPS_EVENTS = Table.of(
    "gps_events",
    "One row is a pickup, a drop-off or a cruise: a vacant cab's search for its next rider.",
    event=("VARCHAR", "pickup, dropoff or cruise."),
    vehicle_id=_VEHICLE,
    starts_at=("TIMESTAMP", "Local time of the first fix with the new occupancy."),
    lon=_LON,
    lat=_LAT,
    duration_s=("DOUBLE", "Of a cruise, or of a pickup's ride; null if it was not seen to end within 6 hours."),
    distance_km=("DOUBLE", "Driven in that time, from fix to fix."),
    longest_wait_s=("DOUBLE", "For a pickup, the time since another vacant cab passed the spot, up to 30 minutes."),
)

GPS_TRIPS = Table.of(
    "gps_trips",
    "One row is a ride whose pickup and drop-off were both seen. They enter raw_trips as its files.",
    vehicle_id=_VEHICLE,
    requested_at=("TIMESTAMP", "With source.gps.infer_requests, halfway through the longest wait; else null."),
    pickup_at=("TIMESTAMP", "Local time of the pickup. It sets the day."),
    dropoff_at=("TIMESTAMP", "Local time of the drop-off."),
    duration_s=("DOUBLE", "The ride's true length, even across a clock change."),
    pickup_lon=_LON,
    pickup_lat=_LAT,
    dropoff_lon=_LON,
    dropoff_lat=_LAT,
)

HIDDEN_DEMAND = Table.of(
    "hidden_demand",
    "One row is a place and a quarter hour with a pickup, or a rider who may have been waiting. It is an estimate "
    "from GPS traces, and empty without them.",
    slot_start=("TIMESTAMP", "Local time at which the quarter hour starts."),
    place=("VARCHAR", "An H3 cell of source.gps.resolution; or, on a road of source.gps.roads, 'street' and a number."),
    pickups=("BIGINT", "Pickups seen there."),
    left_behind=("DOUBLE", "Riders still waiting when it ended, each counted by the chance that they had come."),
    left_behind_by_bound=("BIGINT", "The same if each came as early as they can have, which is how Dmodel counts."),
    left_behind_unbounded=("DOUBLE", "The part of left_behind that is riders whom no cab had passed in 30 minutes."),
    lon=("DOUBLE", "Degrees east of the place's middle."),
    lat=("DOUBLE", "Degrees north of it."),
)

HIDDEN_DEMAND_ERRORS = Table.of(
    "hidden_demand_errors",
    "One row is a test of hidden_demand's left_behind on synthetic traces, whose riders are known.",
    cabs_seen_share=("DOUBLE", "The share of the synthetic town's cabs whose traces were used."),
    places=("VARCHAR", "Streets or cells, as for most of the study's pickups."),
    fix_every_s=("BIGINT", "The study's median time between fixes, kept within 15 to 300 s."),
    total_error_pct=("DOUBLE", "The estimate's sum against the truth's, which includes riders who gave up."),
    place_correlation=("DOUBLE", "Its correlation with the truth, both summed by place."),
    hour_correlation=("DOUBLE", "The same, summed by hour of the day."),
    row_correlation=("DOUBLE", "The same, by place and quarter hour."),
    pickups_row_correlation=("DOUBLE", "That of the bare pickups, which the estimate should beat."),
)
