import numpy as np
import pandas as pd
import pytest

from regime_core.calibration.logs import mean_board_s, observed_waits_s
from regime_core.calibration.validation import validation_errors
from regime_core.data.recorded_trips import RecordedTrips
from tests.support.toy_city import toy_frame


def recorded(**after_request_s):
    trips = toy_frame(days=1)[:4].drop(columns="dropoff_at").assign(requested_at=lambda rows: rows["pickup_at"])
    times = {name: trips["requested_at"] + pd.to_timedelta(after_s, "s") for name, after_s in after_request_s.items()}
    return RecordedTrips.of(trips.assign(**times), with_fleet=True)


def test_a_wait_ends_at_the_arrival_and_where_that_is_blank_a_usual_boarding_before_the_pickup():
    trips = recorded(pickup_at=[100, 200, 300, 400], arrived_at=[80, 160, np.nan, -50])
    assert mean_board_s(trips) == 30
    assert observed_waits_s(trips).tolist() == [80, 160, 270, 370]
    assert observed_waits_s(recorded(pickup_at=[100, 200, 300, 400])).tolist() == [100, 200, 300, 400]
    assert np.isnan(observed_waits_s(recorded())).all()


def test_errors_and_the_constants_by_hand():
    rows = [
        ("a", "near", 100, 110, 30),
        ("b", "near", 200, 170, 10),
        ("a", "far", 400, 200, 40),
        ("b", "rare", 50, 500, 5),
    ]
    rows = pd.DataFrame(rows, columns=["scenario", "group_name", "observed", "simulated", "requests"])
    (errors,) = validation_errors(rows.assign(grouping="ring", metric="mean_wait_s")).to_dict("records")
    assert (errors["groups"], errors["error_pct"], errors["passed"]) == (2, 25, False)
    assert errors["constant_error_pct"] == pytest.approx(100 * ((250 / 125 - 1) + (1 - 250 / 400)) / 2)
