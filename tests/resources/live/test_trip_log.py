import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from regime_core.errors import UserError
from regime_core.planning.instructions import vehicle_keys
from resources.live.identity import places_key
from resources.live.trip_log import TripLog

NOON = pd.Timestamp("2024-04-01 12:00")
REQUESTED = {"trip_id": None, "vehicle_id": None, "requested_at": NOON, "pickup_at": NOON, "dropoff_at": None}
REQUESTED |= {"pickup_lon": -74.0, "pickup_lat": 40.7, "dropoff_lon": None, "dropoff_lat": None, "arrived_at": None}
REQUESTED |= {"pickup_zone": None, "dropoff_zone": 7, "time_offset_s": 0, "time_span_s": 0}
REQUESTED |= {"coordinates_are_centroids": False, "fare": None}
ENDED = {"pickup_at": NOON + pd.Timedelta("4min"), "dropoff_at": NOON + pd.Timedelta("15min"), "vehicle_id": "cab"}
TOMORROW = dict.fromkeys(("requested_at", "pickup_at"), NOON + pd.Timedelta(days=1))


def frame(*changes):
    return pd.DataFrame([REQUESTED | change for change in changes])


@pytest.mark.parametrize(
    ("rows", "trips", "ended"),
    [
        ([{}, {}], 1, 0),
        ([{}, ENDED, {}], 1, 1),
        ([ENDED, {}, {"trip_id": "a"}], 1, 1),
        ([{"trip_id": "a"}, {"trip_id": "b"}, {}], 2, 0),
        ([{"trip_id": "a"}, ENDED | {"trip_id": "a", "dropoff_zone": 8}, {"trip_id": "a"}], 1, 1),
        ([{"trip_id": "a"}, TOMORROW | {"trip_id": "a"}], 2, 0),
        ([{}, ENDED, ENDED | {"dropoff_at": NOON + pd.Timedelta("16min")}], 2, 2),
        ([{"fare": 9}, ENDED | {"fare": 10}, ENDED | {"fare": 11}], 2, 2),
        ([ENDED, ENDED | {"vehicle_id": "other"}], 2, 2),
        ([{}, {"dropoff_zone": 8}, {"pickup_lon": -74.00002}], 3, 0),
    ],
)
def test_which_rows_are_one_trip_and_that_sending_them_again_changes_nothing(tmp_path, rows, trips, ended):
    with closing(TripLog(tmp_path / "log")) as log:
        assert np.count_nonzero(log.add(frame(*rows)).numbers) == trips
    with closing(TripLog(tmp_path / "log")) as log:
        again, held = log.add(frame(*rows)), log.between(0, np.inf)
        assert (any(again.numbers), again.updated, log.revision) == (False, 0, 1)
        assert (len(held), log.trips_by_day.total(), held["dropoff_at"].count()) == (trips, trips, ended)


@pytest.mark.parametrize("lost_bytes", [1, 3000, 9000])
def test_a_torn_last_write_costs_only_itself(tmp_path, lost_bytes):
    (tmp_path / "running").mkdir()
    with closing(TripLog(tmp_path / "running/log")) as log:
        log.add(frame({"trip_id": "a"}))
        log.add(frame({"trip_id": "b"}, {"trip_id": "c"}))
        assert log._con.execute("PRAGMA synchronous").fetchone() == (2,)
        killed = shutil.copytree(tmp_path / "running", tmp_path / "killed")
    (killed / "log-wal").write_bytes((killed / "log-wal").read_bytes()[:-lost_bytes])
    with closing(TripLog(killed / "log")) as log:
        assert list(map(bool, log.add(frame(*({"trip_id": name} for name in "abc"))).numbers)) == [False, True, True]


def test_a_flood_of_rows_that_only_their_vehicles_tell_apart_is_refused_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("resources.live.trip_log._MOST_STEPS", 300_000)
    with closing(TripLog(tmp_path / "log")) as log:
        with pytest.raises(UserError, match="Give each a trip_id"):
            log.add(frame(*({"vehicle_id": str(row)} for row in range(500))))
        assert log.between(0, np.inf).empty
        assert all(log.add(frame(*({"vehicle_id": str(row), "trip_id": str(row)} for row in range(500)))).numbers)


def test_a_newer_or_damaged_file_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "newer")) as con:
        con.execute("PRAGMA user_version = 2")
    (tmp_path / "damaged").write_bytes(b"no database" * 100)
    for name, message in {"newer": "format version 2", "damaged": "Restore it"}.items():
        with pytest.raises(UserError, match=message):
            TripLog(tmp_path / name)


def test_the_keys_that_format_1_stores_stay_as_they_are():
    assert places_key(frame({})).tolist() == [-8853098669777330704]
    assert vehicle_keys(["cab-1"]).tolist() == [8075285786775091161]
