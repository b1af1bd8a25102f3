import pytest

from regime_core.calibration.skilled import Known, skilled_fleet
from regime_core.simulation.fleet_model import FleetModel


def wait_s(fleet):
    return fleet.accept_s + 100 / fleet.idle_factor**0.5


@pytest.mark.parametrize("today_s", [90, 160, 400])
@pytest.mark.parametrize("pickups", [False, True])
def test_an_unknown_supply_is_set_so_that_the_policy_has_todays_waits(today_s, pickups):
    fleet = skilled_fleet(FleetModel(), Known(False, pickups), today_s, wait_s)
    assert (wait_s(fleet), fleet.accept_s) == (pytest.approx(today_s, rel=0.04), FleetModel.accept_s)


def test_with_a_known_supply_the_drivers_may_be_slow_to_set_off_unless_that_is_known_too():
    start = FleetModel(idle_factor=1.0)
    assert skilled_fleet(start, Known(True, False), 200, wait_s) == FleetModel(idle_factor=1.0, accept_s=100)
    assert skilled_fleet(start, Known(True, True), 200, wait_s) == start
