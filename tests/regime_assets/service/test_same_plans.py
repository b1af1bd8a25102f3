"""The service, `regime plan` and `Planner` take the same rows and give the same moves."""

import io
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from regime_core.api import Planner
from regime_core.data.clock import to_seconds
from resources.live.stored_instructions import StoredInstructions
from tests.support.serving import project_of, quiet_trips, rows_of, serving, study_of
from tests.support.studies import STUDY

pytestmark = pytest.mark.slow

AT = "2024-04-02T09:00"
PLACES = quiet_trips()[["dropoff_lon", "dropoff_lat"]].set_axis(["lon", "lat"], axis=1).round(5)
VEHICLES = PLACES[:30].assign(vehicle_id=[f"cab-{number}" for number in range(30)])
WAITING = PLACES.iloc[[0] * 20]


def test_all_three_see_the_waiting_riders_and_tell_the_period(whole_log, tmp_path):
    study = whole_log.copy_to(tmp_path / "study")
    VEHICLES.to_csv(tmp_path / "fleet.csv", index=False)
    WAITING.to_csv(tmp_path / "waiting.csv", index=False)
    files = "--fleet", tmp_path / "fleet.csv", "--waiting", tmp_path / "waiting.csv"
    printed = study.regime("plan", "--at", AT, "--policy", "proportional", *files)
    moves = pd.read_csv(io.StringIO(printed.stdout))
    trips = pd.concat(map(pd.read_parquet, (study.home / "tables" / "trips").glob("2*.parquet")))
    calendar = vars(project_of(study).study.calendar)
    planner = Planner(trips, "proportional", fleet="fixed", history_days=3, **calendar)
    assert rows_of(planner.plan(AT, VEHICLES, WAITING)) == rows_of(moves)
    with serving(study, "proportional") as client:
        assert client.moves(AT, rows_of(VEHICLES), waiting=[], remember=False) != rows_of(moves)
        answer = client.ask("/v1/plan", at=AT, vehicles=rows_of(VEHICLES), waiting=rows_of(WAITING))
    assert answer["moves"] == rows_of(moves)
    assert answer["every_s"] == planner.every_s and f"every {planner.every_s:g} s" in printed.stderr


def test_a_vehicle_that_is_busy_until_after_the_clocks_go_back_is_not_moved(tmp_path):
    trips, by = quiet_trips(), pd.Timestamp("2024-11-03") - pd.Timestamp("2024-04-02")
    trips = trips.assign(**{name: trips[name] + by for name in trips.select_dtypes("datetime")})
    study = study_of(tmp_path / "study", trips, STUDY)
    assert project_of(study).study.calendar.timezone == "America/New_York"
    at, free, busy = "2024-11-03T05:55Z", VEHICLES.assign(free_at=None), VEHICLES.assign(free_at="2024-11-03T06:05Z")
    with serving(study, "share_lp") as client:
        assert not client.moves(at, rows_of(busy)) and client.moves(at, rows_of(free))
    with serving(study, "share_lp") as client:
        client.moves("2024-11-03T06:10Z", rows_of(free))
    with closing(StoredInstructions(study.home / "live" / "instructions.sqlite")) as stored:
        assert np.diff(np.unique(stored.before(to_seconds(pd.Timestamp("2024-11-03 02:30")))["at_s"])).tolist() == [900]
    busy.to_csv(tmp_path / "fleet.csv", index=False)
    assert "0 of 0 free vehicles" in study.regime("plan", "--at", at, "--fleet", tmp_path / "fleet.csv").stderr
