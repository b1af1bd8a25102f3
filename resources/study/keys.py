"""Every key that a study file may hold, with its type and default."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from regime_core.data.clock import known_timezone
from regime_core.data.prices import Prices
from regime_core.data.working_days import known_country
from regime_core.errors import require
from resources.readers.trips.column_map import map_of_list


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _without_repeats(values: list[Any]) -> list[Any]:
    repeated = [value for index, value in enumerate(values) if value in values[:index]]
    require(not repeated, f"{repeated[:1]} is listed twice. Remove one.")
    return values


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _column_map(given: Any) -> Any:
    """For a file with no header, columns are listed in order or given by number."""
    if given and isinstance(given, list) and all(isinstance(name, str) for name in given):
        return map_of_list(given)
    if isinstance(given, dict):
        return {field: str(name) if type(name) is int else name for field, name in given.items()}
    return given


def _block_start(moment: datetime) -> datetime:
    require(moment.tzinfo is None, "Give the city's local time, without Z or an offset.")
    start = moment.replace(hour=moment.hour // 4 * 4, minute=0, second=0, microsecond=0)
    require(moment == start, f"Blocks start at 00, 04, 08, 12, 16 and 20 o'clock. Did you mean {start.isoformat()}?")
    require(1970 < moment.year < 2200, f"The year {moment.year} is out of range.")
    return moment


TimeZone = Annotated[str, AfterValidator(known_timezone)]
Texts = Annotated[list[str], BeforeValidator(_listed), AfterValidator(_without_repeats)]
Seed = Annotated[int, Field(ge=0, lt=2**31, strict=True)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False, strict=True)]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class SourceKeys(Keys):
    city: str
    timezone: TimeZone | None = None
    country: Annotated[str, AfterValidator(known_country)] | None = None
    files: Texts = []
    service: str | None = None
    months: Texts = []
    zones: str | None = None
    weather: Any = None
    columns: Annotated[dict[str, str], BeforeValidator(_column_map)] = {}
    area: Any = None
    company: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    date_order: str | None = None
    times: Annotated[Literal["local", "utc"], BeforeValidator(_lower)] | None = None
    gps: Any = None
    synthetic: bool = False

    @field_validator("city", "service")
    @classmethod
    def _lower_case(cls, name: str) -> str:
        return name.strip().lower()

    @model_validator(mode="after")
    def _one_origin(self) -> "SourceKeys":
        require(
            bool(self.files) + bool(self.service) + bool(self.gps) == 1,
            "Give one of source.files (local trip files), source.service (to download) and source.gps (traces).",
        )
        downloads = self.service not in (None, "demo")
        require(downloads or not self.months, "source.months is for downloads. Remove it, or name a source.service.")
        require(
            not downloads or bool(self.months),
            f"service '{self.service}' is not 'demo', so it is a download. Add source.months = [\"2024-01\", ...].",
        )
        return self


class RuleKeys(Keys):
    """None means not given. `Rules` and the travel models hold the defaults and the limits."""

    travel: str | None = None
    speed_kmh: Positive | None = None
    network: str | None = None
    speed_factor: Positive | None = None
    history_days: Annotated[int, Field(ge=1, le=3660)] | None = None
    fleet_size: Annotated[int, Field(strict=True)] | None = None
    fleet_ratio: Positive | None = None
    batch_s: Positive | None = None
    patience_s: Positive | None = None
    warmup_s: Annotated[float, Field(strict=True)] | None = None
    dispatch: Literal["batch", "greedy"] | None = None
    compliance: Annotated[float, Field(strict=True)] | None = None


class SimulationKeys(RuleKeys):
    fleet: Literal["fixed", "calibrated"] | None = None


class CalibrationKeys(Keys):
    mean_wait_s: Positive | None = None
    vehicle_hours_per_trip: Positive | None = None
    empty_km_per_trip: Positive | None = None
    range_scenarios: Annotated[int, Field(ge=0, strict=True)] = 4


class ScenarioKeys(RuleKeys):
    start: Annotated[datetime, AfterValidator(_block_start)]

    @model_validator(mode="before")
    @classmethod
    def _bare_start(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"start": given}


class SweepKeys(Keys):
    start: date
    end: date
    hours: Annotated[list[Literal[0, 4, 8, 12, 16, 20]], BeforeValidator(_listed)] = [0, 4, 8, 12, 16, 20]
    days: Annotated[list[Weekday | Literal["workday", "day_off"]], BeforeValidator(_listed)] = []

    @model_validator(mode="after")
    def _forward(self) -> "SweepKeys":
        require(0 <= (self.end - self.start).days <= 3660, "sweep.end must be from sweep.start to ten years after it.")
        return self


class SampleKeys(Keys):
    blocks: Annotated[int, Field(ge=2, le=10_000, strict=True)] = 12
    start: date | None = None
    end: date | None = None

    @model_validator(mode="after")
    def _forward(self) -> "SampleKeys":
        require((self.start or date.min) <= (self.end or date.max), "sample.end must not be before sample.start.")
        return self


class FleetSensitivityKeys(Keys):
    scales: Annotated[list[Positive], Field(min_length=1), AfterValidator(_without_repeats)] = [0.5, 0.75, 1, 1.5, 2]
    target_wait_s: Positive | None = None


class EconomicsKeys(Keys):
    """None means not given. `Prices` holds the defaults and the limits."""

    wait_per_hour: Annotated[float, Field(strict=True)] | None = None
    empty_per_km: Annotated[float, Field(strict=True)] | None = None
    lost_rider: Annotated[float, Field(strict=True)] | None = None
    currency: str | None = None

    def prices(self) -> Prices:
        return Prices(**self.model_dump(exclude_none=True))

    @model_validator(mode="after")
    def _within_limits(self) -> "EconomicsKeys":
        self.prices()
        return self


class LeaderboardKeys(Keys):
    forecasts: Texts | None = None
    ablations: bool = True
    scenarios: Annotated[int, Field(ge=1)] = 8


class StudyKeys(Keys):
    name: Annotated[str, Field(min_length=1)] | None = None
    seeds: Annotated[list[Seed], Field(min_length=1, max_length=1000), AfterValidator(_without_repeats)] = [
        1,
        2,
        3,
        4,
        5,
    ]
    policies: Texts | None = None
    source: SourceKeys
    simulation: SimulationKeys = SimulationKeys()
    calibration: CalibrationKeys = CalibrationKeys()
    scenarios: dict[Annotated[str, Field(min_length=1)], ScenarioKeys] = {}
    sweep: SweepKeys | None = None
    sample: SampleKeys | None = None
    economics: EconomicsKeys = EconomicsKeys()
    policy: dict[str, dict[str, Any]] = {}
    forecast: dict[str, dict[str, Any]] = {}
    fleet_sensitivity: FleetSensitivityKeys | None = None
    leaderboard: LeaderboardKeys = LeaderboardKeys()
