"""The layouts of trip files and the cities that publish them, as data. A new layout is one entry in LAYOUTS."""

from dataclasses import dataclass, field

# West, south, east, north, in degrees.
Box = tuple[float, float, float, float]

# For each field, the names that its column may have, likeliest first.
Columns = dict[str, tuple[str, ...]]


@dataclass(frozen=True)
class City:
    """`bounds` take in the airports and the suburbs. Zones from 1 to `zone_count` have an outline."""

    timezone: str
    bounds: Box
    zone_count: int


@dataclass(frozen=True)
class Layout:
    """A file has this layout if it has the `pickup_at` column and, where `markers` are listed, one of them.

    `false_marks` are the marks of UTC that copies of this publisher's local times pick up (see TimeSpelling).
    `portal_date_order` holds for times written with AM and PM, which shows that no spreadsheet has re-saved them.
    """

    name: str
    columns: Columns
    markers: tuple[str, ...] = field(default=(), kw_only=True)
    city: str | None = None
    false_marks: tuple[str, ...] = ()
    portal_date_order: str | None = None
    rounded_to_s: int = 0
    coordinates_are_centroids: bool = False


CITIES = {
    "nyc": City("America/New_York", (-74.7, 40.2, -73.0, 41.4), 263),
    "chicago": City("America/Chicago", (-88.6, 41.3, -87.0, 42.6), 77),
}

COORDINATES = ("pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat")
TIMES = ("requested_at", "pickup_at", "dropoff_at")
PRECISION = ("time_offset_s", "time_span_s", "coordinates_are_centroids")

# What a log says of its fleet. No row is rejected for these, and any layout may have them under these names.
FLEET = ("vehicle_id", "arrived_at", "empty_km")

MOMENTS = (*TIMES, "arrived_at")

# The keys of source.columns.
FIELDS = (
    *TIMES,
    "duration_s",
    *COORDINATES,
    "pickup_zone",
    "dropoff_zone",
    "trip_id",
    "fare",
    "total_charged",
    *FLEET,
    "company",
)

_LONGHAND: Columns = {
    "pickup_lon": ("pickup_longitude", "pickup_lon", "pickup_lng"),
    "pickup_lat": ("pickup_latitude", "pickup_lat"),
    "dropoff_lon": ("dropoff_longitude", "dropoff_lon", "dropoff_lng"),
    "dropoff_lat": ("dropoff_latitude", "dropoff_lat"),
}
_TLC: Columns = _LONGHAND | {
    "pickup_at": ("pickup_datetime",),
    "dropoff_at": ("dropoff_datetime",),
    "pickup_zone": ("PULocationID", "pickup_location_id"),
    "dropoff_zone": ("DOLocationID", "dropoff_location_id"),
    "fare": ("fare_amount",),
    "total_charged": ("total_amount",),
    "vehicle_id": ("vehicle_id", "medallion"),
    "arrived_at": ("arrived_at", "on_scene_datetime"),
}
_YELLOW = _TLC | {"pickup_at": ("tpep_pickup_datetime",), "dropoff_at": ("tpep_dropoff_datetime",)}
_GREEN = _TLC | {"pickup_at": ("lpep_pickup_datetime",), "dropoff_at": ("lpep_dropoff_datetime",)}
_YELLOW_2009 = _TLC | {
    "pickup_at": ("Trip_Pickup_DateTime",),
    "dropoff_at": ("Trip_Dropoff_DateTime",),
    "pickup_lon": ("Start_Lon",),
    "pickup_lat": ("Start_Lat",),
    "dropoff_lon": ("End_Lon",),
    "dropoff_lat": ("End_Lat",),
    "fare": ("Fare_Amt",),
    "total_charged": ("Total_Amt",),
}
_HIGH_VOLUME = _TLC | {
    "requested_at": ("request_datetime",),
    "fare": ("base_passenger_fare",),
    "company": ("hvfhs_license_num",),
}
_FHV = _TLC | {"pickup_at": ("pickup_datetime", "Pickup_date"), "pickup_zone": ("PULocationID", "locationID")}
_CHICAGO: Columns = {
    "pickup_at": ("trip_start_timestamp",),
    "dropoff_at": ("trip_end_timestamp",),
    "duration_s": ("trip_seconds",),
    "pickup_lon": ("pickup_centroid_longitude", "pickup_longitude"),
    "pickup_lat": ("pickup_centroid_latitude", "pickup_latitude"),
    "dropoff_lon": ("dropoff_centroid_longitude", "dropoff_longitude"),
    "dropoff_lat": ("dropoff_centroid_latitude", "dropoff_latitude"),
    "pickup_zone": ("pickup_community_area",),
    "dropoff_zone": ("dropoff_community_area",),
    "trip_id": ("trip_id", "unique_key"),
    "fare": ("fare",),
    "total_charged": ("trip_total",),
    "vehicle_id": ("vehicle_id", "taxi_id"),
    "arrived_at": ("arrived_at",),
}
_OWN_NAMES: Columns = {name: (name,) for name in (*FIELDS, *PRECISION)}
_PLAIN = _OWN_NAMES | _TLC | {"requested_at": ("request_datetime",)}
_OWN_FIRST = _PLAIN | {name: (name, *_PLAIN[name]) for name in _OWN_NAMES}

_BY_TLC = ("nyc", ("epoch", "UTC"))
_BY_CHICAGO = ("chicago", ("epoch", "UTC", "Z"), "mdy", 900, True)

# The first that fits is taken.
LAYOUTS = (
    Layout("tlc-yellow", _YELLOW, *_BY_TLC),
    Layout("tlc-green", _GREEN, *_BY_TLC),
    Layout("tlc-yellow-2009", _YELLOW_2009, *_BY_TLC),
    Layout("tlc-fhvhv", _HIGH_VOLUME, *_BY_TLC, markers=("hvfhs_license_num",)),
    Layout("tlc-fhv", _FHV, *_BY_TLC, markers=("dispatching_base_num", "dispatching_base_number")),
    Layout("tlc-yellow-2010", _TLC, *_BY_TLC, markers=("rate_code", "mta_tax", "medallion")),
    Layout("chicago-tnp", _CHICAGO, *_BY_CHICAGO, markers=("additional_charges", "trips_pooled")),
    Layout("chicago-taxi", _CHICAGO, *_BY_CHICAGO),
    Layout("trips-table", _OWN_FIRST | {"pickup_at": ("pickup_at",)}),
    Layout("plain", _PLAIN),
)

# What source.columns is laid over when no publisher's layout fits.
CUSTOM = Layout("custom", _OWN_FIRST)
