from functools import cache

import numpy as np
import pytest

from regime_core.policies.anticipatory import search
from regime_core.policies.anticipatory.catchments import Catchments
from regime_core.policies.anticipatory.drift import return_saved_s
from regime_core.policies.anticipatory.layout import Layout
from regime_core.policies.anticipatory.outlook import Costs, Outlook, _rider_cost_s, time_empty
from regime_core.policies.anticipatory.trip_ends import TripEnds
from regime_core.policies.anticipatory.tuning import Tuning
from regime_core.travel.straight_line import StraightLine
from tests.support.situations import situation_with, standing
from tests.support.toy_city import toy_frame, toy_history


@cache
def toy_catchments():
    return Catchments.of(Layout.of(toy_history(frame=toy_frame(per_hour=20)), StraightLine()), 600)


@pytest.mark.parametrize(("leaving", "coming"), [(1, 1), (3, 1), (1, 3), (2, 0), (0, 2)])
def test_the_time_that_a_queue_is_empty_is_that_of_its_markov_chain(leaving, coming):
    fading, rates = 0.2, np.eye(400, k=1) * coming + np.eye(400, k=-1) * leaving
    expected = np.linalg.solve(np.diag(fading + rates.sum(axis=1)) - rates, np.eye(400)[0])
    ratio, seconds = time_empty(leaving, coming, fading)
    np.testing.assert_allclose(seconds * ratio ** np.arange(20), expected[:20], atol=1e-12)


def test_a_rider_has_one_catchment_in_each_band_with_about_that_reach():
    catchments = toy_catchments()
    members, drive_s = catchments.members.toarray(), catchments.layout.drive_s
    for band, outer_s in enumerate(catchments.edges_s[1:]):
        row, rider = (catchments.riders.toarray() * (catchments.band == band)[:, None]).nonzero()
        assert sorted(rider) == list(range(len(drive_s)))
        assert drive_s[rider][members[row]].max() <= 1.35 * outer_s
    assert members[row][drive_s[rider] < 200].all()


def test_moving_against_the_riders_flow_saves_the_drive_and_without_a_flow_nothing():
    layout = toy_catchments().layout
    east_km = layout.spots.xy[:, 0]
    west, east = 1.0 * (east_km < -1), 1.0 * (east_km > 1)
    between, plane = np.abs(east_km) < 0.7, np.column_stack([layout.spots.xy, np.ones(len(east_km))])
    slope = np.linalg.lstsq(plane[between], return_saved_s(layout, east, west, 0.08, 1e4)[between])[0][0]
    assert slope == pytest.approx(144, rel=0.15)
    assert np.ptp(return_saved_s(layout, east + west, east + west, 0.08, 1e4)) < 15
    assert np.ptp(return_saved_s(layout, east, west, 0.08, 100)) <= 100


def test_the_compiled_sums_are_the_matrix_products():
    catchments, rng = toy_catchments(), np.random.default_rng(0)
    rows, spots = catchments.members.shape
    amounts, totals = rng.random((spots, 4)), np.zeros((rows, 4))
    amounts[::2, 1:], amounts[::3, 0] = 0, 0
    search.add_to_catchments(catchments.first, catchments.holding, amounts, totals)
    np.testing.assert_allclose(totals, catchments.members @ amounts)
    saving_s, worth_s = rng.random(rows), np.empty(spots)
    search.fill_worth(saving_s, catchments.first, catchments.holding, worth_s)
    np.testing.assert_allclose(worth_s, catchments.members.T @ saving_s)


@pytest.mark.parametrize("lost_rider_s", [0, 100, 250])
def test_a_loss_that_costs_less_than_the_longest_pickup_counts_at_its_own_price(lost_rider_s):
    near_s, lost_s = _rider_cost_s(np.array([144.0, 720.0]), 0.0, 144, 600, Costs(60, lost_rider_s), Tuning())
    assert near_s == pytest.approx(144 + 60)
    assert lost_s == pytest.approx(600 + lost_rider_s)


def test_where_vehicles_are_scarce_riders_with_long_rides_count_for_less_and_others_for_more():
    catchments = toy_catchments()
    xy = catchments.layout.spots.xy
    west, east = xy[:, 0].argmin(), xy[:, 0].argmax()
    # All ride to the east.
    trips = TripEnds(np.repeat([west, east], 50), np.full(100, east), np.ones(100))

    def worth_s(time_worth):
        requests, tuning = trips.shares(catchments.layout.spots)[0] / 60, Tuning(time_worth=time_worth)
        outlook = Outlook.of(situation_with(standing(xy)), catchments, requests, trips, Costs(60, 1200), tuning)
        return (outlook.first_saving_s @ catchments.riders)[[west, east]]

    change_s = worth_s(0.5) - worth_s(0)
    assert change_s[0] < 0 < change_s[1]
