import numpy as np
import pandas as pd
import pytest
import shapely

from regime_core.api import Moves, Planner, UserError, build
from regime_core.data.clock import to_seconds
from regime_core.given_trips import given_shapes, recorded_trips
from regime_core.planning.moments import REPEATED_HOUR
from regime_core.simulation.scenario import history_of
from tests.support.toy_city import toy_frame

TRIPS = toy_frame(days=4)
AT = pd.Timestamp("2024-04-04 09:00")
MINUTE = pd.Timedelta(minutes=1)
VEHICLES = pd.DataFrame(
    {"vehicle_id": range(40), "lon": TRIPS["dropoff_lon"][:40], "lat": TRIPS["dropoff_lat"][:40], "free_at": pd.NaT}
)


class Watching:
    every_s = 45

    def decide(self, situation):
        self.situation, self.trips = situation, situation.history.trips()
        return Moves.none()


def before(at):
    return TRIPS[TRIPS["pickup_at"] < at]


def test_trips_that_come_by_the_minute_give_the_plans_of_a_planner_that_holds_the_future_too():
    start = pd.Timestamp("2024-04-04 07:54")  # A new block begins at 08:00.
    fed, whole = Planner(before(start), "share_lp"), Planner(TRIPS, "share_lp")
    for at in pd.date_range(start + MINUTE, periods=12, freq="min"):
        fed.add_trips(TRIPS[TRIPS["pickup_at"].between(at - MINUTE, at, inclusive="left")])
        pd.testing.assert_frame_equal(moves := fed.plan(at, VEHICLES), whole.plan(at, VEHICLES))
    assert list(moves) == ["vehicle_id", "from_lon", "from_lat", "to_lon", "to_lat", "distance_km"]
    assert len(moves) > 0 and moves["vehicle_id"].dtype == VEHICLES["vehicle_id"].dtype


def test_with_nobody_on_duty_there_are_no_moves():
    planner = Planner(TRIPS, "share_lp")
    assert (moves := planner.plan(AT, VEHICLES[:0])).empty and list(moves) == list(planner.plan(AT, VEHICLES))


def test_a_policy_sees_no_later_request_or_drop_off():
    planner = Planner(TRIPS, policy := Watching())
    planner.plan(AT + 30 * MINUTE, VEHICLES)
    planner.plan(AT, VEHICLES)
    assert len(policy.trips) == len(before(AT))
    assert np.isfinite(policy.trips.dropoff_s).sum() == (TRIPS["dropoff_at"] < AT).sum() < len(policy.trips)


def test_a_trip_given_at_its_request_and_again_at_its_end_counts_once():
    trips = TRIPS.assign(requested_at=TRIPS["pickup_at"])
    planner = Planner(trips[trips["pickup_at"] < AT - 60 * MINUTE], policy := Watching())
    recent = trips[trips["pickup_at"].between(AT - 60 * MINUTE, AT, inclusive="left")]
    requests = recent.assign(pickup_at=pd.NaT, dropoff_at=None)
    for frame in (requests, recent, requests, recent[:0]):
        planner.add_trips(frame)
        planner.plan(AT, VEHICLES)
    assert len(policy.trips) == len(before(AT))
    assert np.isfinite(policy.trips.dropoff_s).sum() == (TRIPS["dropoff_at"] < AT).sum()


def test_many_trips_that_come_too_late_for_the_fit_bring_a_new_one():
    planner = Planner(before(AT - 240 * MINUTE), policy := Watching())
    planner.plan(AT, VEHICLES)
    assert any("last hour's trips are not known" in note for note in planner.notes)
    planner.add_trips(before(AT))
    planner.plan(AT, VEHICLES)
    assert len(policy.trips) == len(before(AT))


def test_the_policy_sees_the_waiting_riders_and_busy_vehicles_and_its_period_is_told():
    planner = Planner(TRIPS, policy := Watching(), timezone="America/New_York")
    vehicles = VEHICLES[:3].assign(free_at=[None, "2024-04-04T13:05Z", AT - MINUTE])
    planner.plan("2024-04-04T13:00Z", vehicles, waiting=VEHICLES[:2][["lon", "lat"]])
    seen = policy.situation
    assert (seen.now_s, seen.fleet.free.tolist(), planner.every_s) == (to_seconds(AT), [True, False, True], 45)
    np.testing.assert_array_equal(seen.waiting_xy, seen.fleet.xy[:2])


@pytest.mark.slow
@pytest.mark.parametrize(("fleet", "has_holds"), [("calibrated", True), ("fixed", False)])
def test_drivers_who_move_unasked_are_told_to_stay(fleet, has_holds):
    planner = Planner(TRIPS, "anticipatory", **({} if fleet == "calibrated" else {"fleet": fleet}))
    plans = pd.concat([planner.plan(AT + minutes * MINUTE, VEHICLES) for minutes in range(3)])
    assert (plans["distance_km"] == 0).any() == has_holds


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda planner: planner.plan("soon", VEHICLES), "not a time"),
        (lambda planner: planner.plan("2024-03-01 08:00", VEHICLES), "no trips before"),
        (lambda planner: planner.plan(AT, VEHICLES.drop(columns="lat")), "no column 'lat'"),
        (lambda planner: planner.plan(AT, VEHICLES.assign(lon=None)), "row 0, column 'lon'"),
        (lambda planner: planner.plan(AT, VEHICLES.assign(free_at=5)), "5 is not a time"),
        (lambda planner: planner.plan(AT, VEHICLES.assign(vehicle_id=1)), "is repeated"),
        (lambda planner: planner.plan(AT, VEHICLES, VEHICLES.assign(lat=0)), "Waiting rider number 1"),
        (lambda planner: planner.add_trips(VEHICLES), "no column pickup_at"),
        (lambda _: Planner(TRIPS, build("policy", "oracle")), "true future"),
        (lambda _: Planner(TRIPS, "none", patience=3), "patience_s"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(UserError, match=message):
        call(Planner(TRIPS, Watching()))


def london(day, **options):
    """The toy city's trips, so that they end after a change of London's clocks."""
    by = pd.Timestamp(day) - AT.normalize()
    trips = TRIPS.assign(pickup_at=TRIPS["pickup_at"] + by, dropoff_at=TRIPS["dropoff_at"] + by)
    return Planner(trips, policy := Watching(), timezone="Europe/London", **options), policy


@pytest.mark.parametrize(
    ("at", "free_at", "busy_s"),
    [
        ("2024-10-27T00:55Z", "2024-10-27T01:05Z", 600),
        ("2024-10-27T00:55Z", pd.Timestamp("2024-10-27T01:05Z").tz_convert("Europe/London"), 600),
        ("2024-10-27T01:55+01:00", "2024-10-27T01:05", 600),
        ("2024-10-27T01:05Z", "2024-10-27T00:55Z", 0),
        ("2024-10-27T00:55", "2024-10-27T02:05", 7800),
        ("2024-03-31T00:55", "2024-03-31T02:05", 600),
    ],
)
def test_times_are_compared_as_instants_when_the_clocks_change(at, free_at, busy_s):
    planner, policy = london(at[:10])
    planner.plan(at, VEHICLES[:1].assign(free_at=free_at))
    fleet = policy.situation.fleet
    assert (fleet.free[0], fleet.arrives_s[0] - policy.situation.now_s) == (busy_s == 0, busy_s)
    assert REPEATED_HOUR not in planner.notes


def test_a_time_that_comes_twice_and_has_no_offset_is_noted():
    planner, _ = london("2024-10-27")
    planner.plan("2024-10-27T01:55", VEHICLES)
    assert planner.notes[REPEATED_HOUR] == 1


@pytest.mark.parametrize("day", ["2024-10-27", "2024-03-31"])
def test_instructions_are_remembered_across_a_change_of_the_clocks(day):
    planner, policy = london(day, hold=True)
    assert len(planner.plan(f"{day}T00:55Z", VEHICLES)) == len(VEHICLES)
    assert planner.plan(f"{day}T01:05Z", VEHICLES).empty
    fleet = policy.situation.fleet
    assert set(fleet.instructions_last_hour) == {1} and set(fleet.held_until_s) == {policy.situation.now_s + 300}


@pytest.mark.parametrize("offset_s", [0, -450])
def test_rounded_trips_by_zone_that_come_bit_by_bit_make_the_history_of_a_simulation(offset_s):
    outlines = pd.DataFrame(
        {"zone": [1, 2], "outline_wkt": [shapely.box(x, 40.68, x + 0.03, 40.72).wkt for x in (-74.03, -74)]}
    )
    zones = {f"{end}_zone": 1 + (TRIPS[f"{end}_lon"] > -74) for end in ("pickup", "dropoff")}
    trips = pd.DataFrame({"pickup_at": TRIPS["pickup_at"].dt.floor("15min"), **zones})
    trips = trips.assign(time_span_s=900, time_offset_s=offset_s)
    planner = Planner(trips[trips["pickup_at"] < AT], policy := Watching(), outlines=outlines)
    for at, frame in trips[trips["pickup_at"].between(AT, AT + 45 * MINUTE)].groupby("pickup_at"):
        planner.add_trips(frame)
        planner.plan(at + 10 * MINUTE, VEHICLES)
    recorded = recorded_trips(trips, given_shapes(outlines))
    expected = history_of(recorded, to_seconds(AT + 55 * MINUTE), to_seconds(AT - 90 * MINUTE)).trips()
    np.testing.assert_array_equal(policy.trips.request_s, expected.request_s)
    np.testing.assert_array_equal(policy.trips.pickup_xy, expected.pickup_xy)
