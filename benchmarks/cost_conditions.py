"""The real cities and fleets of the cost suite: the blocks that are `REPORTED`, and others for `TUNING`."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path

import pandas as pd

from benchmarks import manhattan
from benchmarks.measuring import Skipped, real
from benchmarks.transfer_profile import CHICAGO, chicago_trips
from regime_core.calibration.calibrating import default_travel
from regime_core.data.clock import HOUR_S, Calendar, to_seconds
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import Rules
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.scenario import Scenario
from regime_core.travel.learned import Learned
from regime_core.travel.protocol import TravelModel
from regime_core.travel.straight_line import StraightLine

PACIFIC = Calendar("America/Los_Angeles", "US")
_AUSTIN = {"midday": "2017-03-15 12", "pm": "2017-03-15 16", "evening": "2017-03-15 20", "night": "2017-03-16 00"}
_SAN_FRANCISCO = {
    "tue_am": "2008-05-27 08",
    "wed_midday": "2008-05-28 12",
    "thu_pm": "2008-05-29 16",
    "sat_night": "2008-05-31 00",
}


def seconds_at(hour: str) -> float:
    return to_seconds(pd.Timestamp(f"{hour}:00").to_pydatetime())


def stored(city: str, table: str) -> pd.DataFrame:
    """A table of a home in which the city's calibrated study was evaluated, which has cleaned and fitted it."""
    folder = Path(os.environ.get("REGIME_SUITE_HOMES", "homes"), city, "tables", table)
    if not (paths := sorted(folder.glob("[!_]*.parquet"))):
        raise Skipped(f"needs {folder}; set REGIME_SUITE_HOMES to a folder with the evaluated homes austin and sf")
    return pd.concat(map(pd.read_parquet, paths), ignore_index=True)


@cache
def stored_trips(city: str) -> RecordedTrips:
    return RecordedTrips.of(stored(city, "trips"), with_fleet=True)


def best_fleet(city: str, scenario: str) -> FleetModel:
    fleets = stored(city, "calibrated_fleets").set_index(["scenario", "fleet"])["parameters"]
    return FleetModel(**json.loads(fleets[scenario, "best"]))


@cache
def new_york_trips(share: float = 1.0) -> RecordedTrips:
    rows = pd.read_parquet(real("nyc-2015/yellow_tripdata_2015-12-01.parquet"))
    trips = pd.DataFrame({"pickup_at": rows["tpep_pickup_datetime"], "dropoff_at": rows["tpep_dropoff_datetime"]})
    for end in ("pickup", "dropoff"):
        trips[f"{end}_lon"] = rows[f"{end}_longitude"].where(lambda lon: lon.between(-74.3, -73.7))
        trips[f"{end}_lat"] = rows[f"{end}_latitude"].where(lambda lat: lat.between(40.5, 40.95))
    return RecordedTrips.of(_sample(trips.dropna(), share))


@cache
def _austins_thursday() -> RecordedTrips:
    rows = pd.read_parquet(real("austin-2017/ordinary_thursday.parquet"))
    return RecordedTrips.of(
        rows.rename(columns={"pickup_time": "pickup_at", "dropoff_time": "dropoff_at"}), with_fleet=True
    )


@cache
def _san_franciscos_first_week(share: float = 1.0) -> RecordedTrips:
    trips = stored("sf", "trips")
    return RecordedTrips.of(_sample(trips[trips["pickup_at"] < "2008-05-25"], share), with_fleet=True)


def _sample(trips: pd.DataFrame, share: float) -> pd.DataFrame:
    return trips if share == 1 else trips.sample(frac=share, random_state=0).sort_values("pickup_at")


Trips = Callable[[], RecordedTrips]


def _fixed(
    trips: Trips, calendar: Calendar, travel: TravelModel, ratio: float, starts: Iterable[str], hours: float = 4
) -> Iterator[Scenario]:
    for start in starts:
        rules = Rules(fleet_ratio=ratio)
        yield Scenario.of(trips(), seconds_at(start), rules, travel, calendar=calendar, duration_s=hours * HOUR_S)


def _calibrated(
    trips: Trips, calendar: Calendar, city: str, starts: Iterable[tuple[str, str]], hours: float = 4
) -> Iterator[Scenario]:
    """`starts` pairs the scenario whose fleet is taken with the hour at which it is run."""
    for name, start in starts:
        rules, travel, fleet = Rules.of(fleet="calibrated"), default_travel(len(trips())), best_fleet(city, name)
        yield Scenario.of(
            trips(), seconds_at(start), rules, travel, calendar=calendar, duration_s=hours * HOUR_S, fleet=fleet
        )


def _on(day: str, *hours: int) -> list[str]:
    return [f"{day} {hour:02}" for hour in hours]


_austin, _san_francisco = partial(stored_trips, "austin"), partial(stored_trips, "sf")
_manhattan = partial(_fixed, manhattan.recorded_trips, manhattan.NEW_YORK, StraightLine(), 0.15)
_chicago = partial(_fixed, chicago_trips, CHICAGO, StraightLine(), 0.8)
_thursday = partial(_fixed, _austins_thursday, CHICAGO, Learned())


def _new_york_running_out() -> Iterator[Scenario]:
    half = partial(_fixed, partial(new_york_trips, 0.5), manhattan.NEW_YORK, Learned())
    yield from half(0.38, _on("2015-12-01", 17), 3)
    yield from half(0.33, _on("2015-12-01", 18), 2)


_new_york = partial(_fixed, new_york_trips, manhattan.NEW_YORK, Learned())


Conditions = dict[str, Callable[[], Iterator[Scenario]]]

REPORTED: Conditions = {
    "Manhattan": partial(_manhattan, ["2016-04-04 08", "2016-04-05 16", "2016-04-06 12", "2016-04-08 20"]),
    "nyc-2015": partial(_new_york, 0.45, _on("2015-12-01", 12, 20)),
    "Austin, calibrated": partial(_calibrated, _austin, CHICAGO, "austin", _AUSTIN.items()),
    "San Francisco, calibrated": partial(_calibrated, _san_francisco, PACIFIC, "sf", _SAN_FRANCISCO.items()),
    "Chicago": partial(_chicago, _on("2022-05-17", 8, 12, 16, 20)),
    "Austin, tight": partial(_fixed, _austin, CHICAGO, Learned(), 0.4, _AUSTIN.values()),
    "Austin, ample": partial(_fixed, _austin, CHICAGO, Learned(), 0.6, _AUSTIN.values()),
}

TUNING: Conditions = {
    "Manhattan": partial(_manhattan, ["2016-03-28 09", "2016-03-29 19"], 1),
    "nyc-2015, a quarter": partial(
        _fixed, partial(new_york_trips, 0.25), manhattan.NEW_YORK, Learned(), 0.45, _on("2015-12-01", 8, 17), 2
    ),
    "nyc-2015, a half, tight": _new_york_running_out,
    "nyc-2015": partial(_new_york, 0.45, _on("2015-12-01", 16)),
    "nyc-2015, tight": partial(_new_york, 0.35, _on("2015-12-01", 18), 2),
    "Austin, calibrated": partial(
        _calibrated, _austins_thursday, CHICAGO, "austin", [("pm", "2017-02-02 12"), ("pm", "2017-02-02 19")]
    ),
    "San Francisco, calibrated": partial(
        _calibrated,
        _san_franciscos_first_week,
        PACIFIC,
        "sf",
        [("tue_am", "2008-05-21 09"), ("tue_am", "2008-05-23 22")],
        2,
    ),
    "Chicago": partial(_chicago, _on("2022-05-16", 10, 18), 3),
    "Austin, tight": partial(_thursday, 0.4, _on("2017-02-02", 8, 12, 16, 20)),
    "Austin, ample": partial(_thursday, 0.6, _on("2017-02-02", 8, 16, 20)),
    "San Francisco, sparse and tight": partial(
        _fixed,
        partial(_san_franciscos_first_week, 0.15),
        PACIFIC,
        Learned(),
        0.33,
        ["2008-05-21 08", "2008-05-22 16", "2008-05-23 20", "2008-05-24 00"],
    ),
}
