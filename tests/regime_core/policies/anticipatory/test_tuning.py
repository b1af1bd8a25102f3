import numpy as np
import pytest

from regime_core.policies.anticipatory.policy import Anticipatory
from regime_core.policies.anticipatory.trip_ends import mean_ride_s
from regime_core.policies.anticipatory.tuning import Tuning
from tests.support.situations import Given, Street, situation_with, standing
from tests.support.small_blocks import on_road

PICKUPS_XY = on_road([0, 0.3] * 5)


def with_vehicles(count):
    return situation_with(standing(on_road([0] * count)), PICKUPS_XY, PICKUPS_XY + np.array([0, 2]))


def test_the_constants_go_over_in_a_few_steps_as_the_load_rises():
    usual = Tuning()
    leads = [usual.for_fleet(load, 0).lead for load in np.linspace(0, 2, 200)]
    assert usual.for_fleet(usual.tight_loads[0], usual.scarce_busy_shares[0]) == usual
    assert leads == sorted(leads, reverse=True)
    assert (len(set(leads)), leads[-1]) == (4, usual.tight_lead)


@pytest.mark.parametrize("vehicles", [2, 40])
def test_the_policy_plans_for_the_load_of_the_forecast_rides_on_its_fleet(vehicles, monkeypatch):
    situation, planned_with = with_vehicles(vehicles), []
    ride_s = situation.travel.seconds(PICKUPS_XY, PICKUPS_XY + np.array([0, 2]), situation.now_s).mean()
    assert mean_ride_s(situation) == pytest.approx(ride_s, rel=0.01)

    def moves(planner):
        planned_with.append(planner.tuning)

    monkeypatch.setattr("regime_core.policies.anticipatory.choice.Choice.moves", moves)
    # Each five minutes bring work for four vehicles.
    Anticipatory(forecast=Given((4 * 300 / ride_s,)), zoning=Street(1)).decide(situation)
    assert planned_with == [Tuning().for_fleet(4 / vehicles, 0)]


@pytest.mark.parametrize(("busy", "time_worth"), [(5, 0), (9, Tuning().scarce_time_worth)])
def test_a_vehicles_time_has_a_price_only_when_nearly_all_are_busy(busy, time_worth):
    fleet = standing(on_road([0] * 10))
    fleet.free[:busy] = False
    assert Anticipatory().tuning_for(fleet, riding=1).time_worth == time_worth
