"""On a day of the test bed's fleet, whose delays and roads are known."""

from dataclasses import replace

import pytest

from benchmarks.test_bed.city import DAY_S, FIRST_DAY
from benchmarks.test_bed.fleets import Fleet
from benchmarks.test_bed.simulator import Run
from regime_core.calibration.calibrating import calibrate, default_travel
from regime_core.calibration.facts import Facts
from regime_core.calibration.in_memory import recorded_blocks
from regime_core.calibration.logs import observed_log
from regime_core.calibration.parameters import parameter_table
from regime_core.calibration.turnarounds import Turnarounds
from regime_core.calibration.windows import fit_plans
from regime_core.data.clock import HOUR_S, Calendar, to_seconds
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import Rules
from regime_core.simulation.scenario import Scenario

pytestmark = pytest.mark.slow

RULES, NOON_S = Rules.of(fleet="calibrated"), to_seconds(FIRST_DAY.to_pydatetime()) + 12 * HOUR_S


def log_of(accept_s, detour, drivers="standing"):
    fleet = Fleet.drawn(0, days=1, trips_a_day=4000)
    accept_s = fleet.accept_s * accept_s / fleet.accept_s.mean()
    fleet = replace(fleet, city=replace(fleet.city, detour=detour), drivers=drivers, accept_s=accept_s)
    return Run(replace(fleet, dispatch="batch", dispatch_every_s=30)).play(DAY_S).trips()


def turnarounds_of(log):
    recorded = RecordedTrips.of(log, with_fleet=True)
    window = Scenario.of(recorded, NOON_S, RULES, default_travel(len(log)), duration_s=10 * HOUR_S)
    return Turnarounds.of([window], [observed_log(window, 1)])


@pytest.mark.parametrize(("accept_s", "detour", "drivers"), [(10, 1.0, "standing"), (80, 1.4, "experienced")])
def test_the_delay_the_pace_and_the_detour_are_read_off(accept_s, detour, drivers):
    turnarounds = turnarounds_of(log_of(accept_s, detour, drivers))
    assert turnarounds.pickups()["accept_s"] == pytest.approx(accept_s, abs=15)
    assert turnarounds.pickups()["pickup_pace"] == pytest.approx(1, abs=0.15)
    assert turnarounds.detour() == pytest.approx(detour, rel=0.03)


def test_nothing_is_read_off_without_ids():
    turnarounds = turnarounds_of(log_of(10, 1.0).drop(columns="vehicle_id"))
    assert (turnarounds.pickups(), turnarounds.detour()) == ({}, None)


def test_one_given_figure_is_met_and_makes_no_habit_fitted():
    log = log_of(10, 1.0).drop(columns=["requested_at", "arrived_at", "vehicle_id", "empty_km"])
    recorded, facts = RecordedTrips.of(log[::3], with_fleet=True), Facts(empty_km_per_trip=4.0)
    (plan,) = fit_plans(recorded_blocks(recorded), [NOON_S], RULES.warmup_s, Calendar())
    fit = calibrate(recorded, replace(plan, windows=plan.windows[-2:]), RULES, None, Calendar(), facts)
    assert fit["fleets"][0]["empty_km_per_trip"] == pytest.approx(4.0, rel=0.1)
    sources = parameter_table([fit], facts).set_index("parameter")["source"]
    assert sources["empty_km_per_trip"] == "given"
    assert set(sources[["accept_s", "moves_per_hour", "reach_km", "staying", "herding", "detour"]]) == {"assumed"}
