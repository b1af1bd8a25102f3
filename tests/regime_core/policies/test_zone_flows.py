from dataclasses import replace

import numpy as np
import pytest

from regime_core.policies.zone_flows import IdleVehicles, drive_km, drive_s
from regime_core.travel.straight_line import StraightLine
from tests.support.situations import NOW_S, Street, sent_east, situation_with, standing
from tests.support.small_blocks import on_road


def idle_of(fleet):
    return IdleVehicles.of(fleet, Street(3).divide(situation_with(fleet).history, NOW_S))


def test_a_busy_vehicle_does_not_count_and_a_moving_one_counts_where_it_is_heading():
    fleet = standing(on_road([0, 0, 0]))
    fleet.free[0], fleet.heading_xy[1] = False, (2, 0)
    assert idle_of(fleet).counts().tolist() == [1, 0, 1]


def test_the_vehicles_nearest_to_each_destination_go():
    moves = idle_of(standing(on_road([1.0, 1.4, 0.6]))).moves(np.array([[0, 0, 0], [1, 1, 1], [0, 0, 0]]))
    assert sent_east(moves) == {1: 2, 2: 0}


def test_a_zone_sends_no_more_than_it_has():
    moves = idle_of(standing(on_road([0, 1]))).moves(np.array([[5.0]]), np.array([1]), np.array([2]))
    assert sent_east(moves) == {1: 2}


def test_drives_are_worked_out_once_for_each_travel_model():
    situation = situation_with(standing(on_road([0])), travel=StraightLine(36))
    zones = Street(3).divide(situation.history, NOW_S)
    assert drive_s(situation, zones)[0] == pytest.approx([0, 100, 200])
    assert drive_km(situation, zones)[2] == pytest.approx([2, 1, 0])
    assert drive_s(replace(situation, now_s=NOW_S + 60), zones) is drive_s(situation, zones)
    assert drive_s(replace(situation, travel=StraightLine(18)), zones)[0, 1] == pytest.approx(200)
