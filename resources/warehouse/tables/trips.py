"""Trips as read, trips as kept, the count of those that were not, and the zones that they name."""

from resources.warehouse.schema import Table

# In the order in which they are tried: a row is counted under the first that applies.
REJECTION_REASONS = {
    "malformed_row": "The row has more cells than the header, or is cut off.",
    "no_pickup_time": "The pickup time is blank.",
    "unreadable_time": "The pickup or drop-off time is not a time.",
    "outside_file_month": "The date is a stray: not in the month that the file is named for, or years from its others.",
    "other_company": "The trip is not one of source.company.",
    "negative_fare": "The row is a refund or reverses another; it is not a second rider.",
    "ends_before_start": "The drop-off is before the pickup, even allowing for a clock change.",
    "no_ride": "The trip takes no time, or under a minute and ends where it began.",
    "too_long": "The trip takes over 6 hours, as when a meter is left on.",
    "no_pickup_place": "The pickup has no zone, and its coordinates are blank, zero or unreadable.",
    "no_dropoff_place": "The drop-off has no zone, and its coordinates are blank, zero or unreadable.",
    "outside_city": "An end's coordinates are far from the city, or longitude and latitude are swapped.",
    "unknown_zone": "An end is known only by a zone that has no outline, such as the TLC's 264 and 265.",
    "outside_area": "An end is outside source.area.",
    "duplicate": "Another file has the same trip, or this one repeats it under the same trip id.",
}

_SOURCE_FILE = ("VARCHAR", "The file that the row came from.")
_VEHICLE_ID = ("VARCHAR", "Who drove, as the source names the vehicle or its shift; null if unknown.")
_COORDINATES = {
    "pickup_lon": ("DOUBLE", "Degrees east; null where the source has none."),
    "pickup_lat": ("DOUBLE", "Degrees north; null where the source has none."),
    "dropoff_lon": ("DOUBLE", "Degrees east; null where the source has none."),
    "dropoff_lat": ("DOUBLE", "Degrees north; null where the source has none."),
}
_PRECISION = {
    "time_offset_s": ("INTEGER", "Where the interval that a recorded time stands for starts, relative to that time."),
    "time_span_s": ("INTEGER", "That interval's length: 0 if exact, 60 for a floored minute, 900 in Chicago."),
    "coordinates_are_centroids": ("BOOLEAN", "Whether the coordinates are the centres of areas, not places."),
}

RAW_TRIPS = Table.of(
    "raw_trips",
    "One row is a row of a trip file, under common names and types, and not yet judged.",
    source_file=_SOURCE_FILE,
    source_row=("INTEGER", "The row's place among the file's rows of data, from 1."),
    fault=("VARCHAR", "The reason, if reading alone shows that the row cannot be used."),
    trip_id=("VARCHAR", "The publisher's id of the trip, if any."),
    requested_at=("TIMESTAMP", "Local time of the request, if the source has it."),
    pickup_at=("TIMESTAMP", "Local time of the pickup; null if blank or unreadable."),
    dropoff_at=("TIMESTAMP", "Local time of the drop-off, as recorded; null if too coarse to time a ride."),
    duration_s=("DOUBLE", "The ride's length, where the source gives it or gives times against UTC."),
    **_COORDINATES,
    pickup_zone_key=("BIGINT", "The source's id of the pickup's zone; a negative digest of it, if it is text."),
    dropoff_zone_key=("BIGINT", "The same for the drop-off."),
    fare=("FLOAT", "The fare, in the source's currency."),
    total_charged=("FLOAT", "The fare with all extras, in the source's currency."),
    **_PRECISION,
    vehicle_id=_VEHICLE_ID,
    arrived_at=("TIMESTAMP", "Local time at which the vehicle reached the rider, as recorded; null if unreadable."),
    empty_km=("FLOAT", "What the vehicle drove empty since its last ride, as recorded; null if unreadable."),
)

TRIPS = Table.of(
    "trips",
    "One row is a kept trip: it has a sound time, both of its ends can be placed, and it is counted once.",
    requested_at=("TIMESTAMP", "The request if up to an hour before pickup, else the pickup. It sets the month."),
    pickup_at=("TIMESTAMP", "Local time of the pickup."),
    dropoff_at=("TIMESTAMP", "The pickup plus the ride's true length, even across a clock change; null if unknown."),
    **_COORDINATES,
    pickup_zone=("INTEGER", "The pickup's number in `zones`; null where the source has none."),
    dropoff_zone=("INTEGER", "The drop-off's number in `zones`; null where the source has none."),
    **_PRECISION,
    source_file=_SOURCE_FILE,
    vehicle_id=_VEHICLE_ID,
    arrived_at=("TIMESTAMP", "When the vehicle reached the rider; null if unknown, or not between request and pickup."),
    empty_km=("FLOAT", "Driven empty since the last ride, the pickup included; null if unknown or implausible."),
)

TRIP_REJECTIONS = Table.of(
    "trip_rejections",
    "One row is a file and a reason, in one month. With the kept trips, they add up to the rows of each file.",
    month=("VARCHAR", "The partition, as YYYY-MM. Rows without a usable date are counted in the file's main month."),
    source_file=_SOURCE_FILE,
    reason=("VARCHAR", f"The first that applies of: {', '.join(REJECTION_REASONS)}."),
    rows=("BIGINT", "How many rows."),
)

ZONES = Table.of(
    "zones",
    "One row is a zone of source.zones.",
    zone=("INTEGER", "The publisher's id where all ids are whole numbers; else a number in their sorted order."),
    code=("VARCHAR", "The publisher's id, in lower case."),
    zone_name=("VARCHAR", "The zone's name, if the file has one."),
    borough=("VARCHAR", "The borough or district, if the file has one."),
    lon=("DOUBLE", "Degrees east of a point inside the zone."),
    lat=("DOUBLE", "Degrees north of that point."),
    outline_wkt=("VARCHAR", "The outline in longitude and latitude, as well-known text."),
)
