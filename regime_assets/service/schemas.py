"""The bodies as the OpenAPI page shows them. Rows are read by the readers of files, which take more spellings."""

from typing import Any

from pydantic import BaseModel, Field


def _described(kind: str | list[str], description: str, **more: Any) -> dict[str, Any]:
    return {"type": kind, "description": description, **more}


def _body(properties: dict[str, Any], required: list[str], example: dict[str, Any]) -> dict[str, Any]:
    schema = {"type": "object", "properties": properties, "required": required, "additionalProperties": False}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema, "example": example}}}}


_TIME, _NUMBER, _ID = ["string", "null"], ["number", "null"], ["string", "integer"]
_VEHICLE = {
    "vehicle_id": _described(_ID, "Unique."),
    "lon": _described("number", "Where the vehicle is, or where it will drop its rider off."),
    "lat": _described("number", "The same."),
    "free_at": _described(_TIME, "When it drops its rider off. Blank or past means free."),
    "heading_lon": _described(_NUMBER, "Where a free vehicle is bound. Remembered if no row has it."),
    "heading_lat": _described(_NUMBER, "The same."),
    "held_until": _described(_TIME, "When the driver's last instruction lapses. Remembered if no row has it."),
    "instructions_last_hour": _described(_NUMBER, "For max_moves_per_hour. Remembered if no row has it."),
    "empty_km": _described(_NUMBER, "For empty_budget_pct: the km driven empty so far. Only the sum counts."),
    "baseline_empty_km": _described(_NUMBER, "What they would have been with no policy. Only the sum counts."),
}
_PLACE = {axis: _described("number", "Degrees.") for axis in ("lon", "lat")}
_TRIP = {
    "trip_id": _described(_ID, "Tells equal rows apart, and ties a trip's rows together if they differ."),
    "requested_at": _described(_TIME, "Local time of the request. It or pickup_at is needed."),
    "pickup_at": _described(_TIME, "Local time of the pickup, once there was one."),
    "dropoff_at": _described(_TIME, "Local time of the drop-off, once there was one."),
    **{f"{end}_{axis}": _described(_NUMBER, "Degrees.") for end in ("pickup", "dropoff") for axis in ("lon", "lat")},
    **{f"{end}_zone": _described(_ID, "In place of degrees, with source.zones.") for end in ("pickup", "dropoff")},
}

# The docs page sends an example at a click, to the real service. So the examples store nothing.
PLAN_BODY = _body(
    {
        "at": _described("string", "Local time, a time with an offset, or `now`."),
        "vehicles": _described(
            "array",
            "Rows of the fleet file.",
            items={"type": "object", "properties": _VEHICLE, "required": ["vehicle_id", "lon", "lat"]},
        ),
        "waiting": _described(
            "array",
            "The riders who have no vehicle yet.",
            items={"type": "object", "properties": _PLACE, "required": list(_PLACE)},
        ),
        "remember": _described("boolean", "If false, no instruction is recalled or recorded.", default=True),
        "rounded": _described("boolean", "If false, degrees and km keep all their digits.", default=True),
        "block_start": _described("string", "The block whose models to use, as in a simulation's warm-up."),
    },
    ["at", "vehicles"],
    {
        "at": "2018-05-11T17:30",
        "vehicles": [
            {"vehicle_id": "cab-1", "lon": -74.012, "lat": 40.705},
            {"vehicle_id": "cab-2", "lon": -73.985, "lat": 40.758, "free_at": "2018-05-11T17:34"},
        ],
        "remember": False,
    },
)
TRIPS_BODY = _body(
    {
        "trips": _described(
            "array",
            "Rows of the table `trips`, or of the study's own trip files.",
            items={"type": "object", "properties": _TRIP},
        ),
        "remember": _described("boolean", "If false, the rows are checked and nothing is stored.", default=True),
    },
    ["trips"],
    {
        "trips": [
            {"trip_id": "r-1", "requested_at": "2018-05-11T17:29:12"}
            | {"pickup_lon": -73.985, "pickup_lat": 40.758, "dropoff_lon": -74.006, "dropoff_lat": 40.713}
        ],
        "remember": False,
    },
)


class Move(BaseModel):
    vehicle_id: str | int = Field(description="As it was sent.")
    from_lon: float
    from_lat: float
    to_lon: float
    to_lat: float
    distance_km: float = Field(description="0 is an instruction to stay.")


class Plan(BaseModel):
    moves: list[Move] = Field(description="A vehicle that is not listed should carry on.")
    notes: list[str] = Field(description="Any fallback, and whatever the plan could not see or keep to.")
    synthetic: bool = Field(description="Whether the study's trips are.")
    every_s: float | None = Field(description="How often to ask this policy. Null if it never acts.")


class Rejection(BaseModel):
    row: int = Field(description="From 1.")
    reason: str


class Counts(BaseModel):
    kept: int = Field(description="New trips.")
    repeated: int = Field(description="Rows of trips that were posted before, or that the home's files have.")
    rejected: int
    updated: int = Field(description="Those of the repeated rows that said something new, such as the drop-off time.")
    reasons: dict[str, int] = Field(description="The rejected rows by cause, as in the table `trip_rejections`.")
    rejections: list[Rejection] = Field(description="The first 100.")


class Health(BaseModel):
    status: str = Field(description="`ok`, `stale` while the home's new state cannot be read, or `unwritable`.")
    study: str | None = None
    policy: str | None = None
    home_error: str | None = None
    write_error: str | None = None


class Refusal(BaseModel):
    detail: str = Field(description="The cause and the fix.")
