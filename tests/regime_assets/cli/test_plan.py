import io
import json

import numpy as np
import pandas as pd
import pytest

from regime_assets.cli.plan import _explanation
from regime_assets.stages.planning import Plan
from regime_assets.stages.scenarios import loader_of
from regime_core.data.clock import seconds_to_column, to_datetime
from regime_core.simulation.simulator import simulate_block
from resources.project import Project

AT = "2024-04-02T17:00"
FLEET = "vehicle_id,lon,lat\n" + "".join(f"={number}+1,-74.02,40.715\n" for number in range(30))


def plan(folder, tmp_path, fleet=FLEET, *arguments, at=AT):
    (tmp_path / "fleet.csv").write_text(fleet)
    return folder.regime("plan", "--at", at, "--fleet", tmp_path / "fleet.csv", *arguments)


class Watched:
    def __init__(self, policy):
        self.policy, self.every_s, self.decisions = policy, policy.every_s, []

    def decide(self, situation):
        moves = self.policy.decide(situation)
        if len(moves.vehicles) and not len(situation.waiting_xy):
            self.decisions.append((situation.now_s, situation.fleet, moves))
        return moves


@pytest.mark.parametrize("name", ["anticipatory", "share_lp"])
def test_a_plan_gives_the_moves_that_the_simulator_makes_from_the_same_state(evaluated_once, tmp_path, name):
    project = Project.open(evaluated_once.study, evaluated_once.home)
    scenario = loader_of(project, project.study.scenarios["tuesday"]).load()
    watched = Watched(project.builder().build("policy", name))
    simulate_block(scenario.block(1), watched)
    in_block = [decision for decision in watched.decisions if decision[0] >= scenario.start_s]
    assert len(in_block) >= 3
    for now_s, fleet, moves in in_block[:: len(in_block) // 3]:
        plane, snapshot = scenario.history.plane, pd.DataFrame({"vehicle_id": range(len(fleet))})
        snapshot["lon"], snapshot["lat"] = plane.to_lon_lat(fleet.xy)
        snapshot["heading_lon"], snapshot["heading_lat"] = plane.to_lon_lat(fleet.heading_xy)
        snapshot["free_at"] = pd.Series(seconds_to_column(fleet.arrives_s)).where(~fleet.free)
        result = plan(
            evaluated_once, tmp_path, snapshot.to_csv(index=False), "--policy", name, at=to_datetime(now_s).isoformat()
        )
        planned, order = pd.read_csv(io.StringIO(result.stdout)), np.argsort(moves.vehicles)
        assert planned["vehicle_id"].tolist() == moves.vehicles[order].tolist()
        np.testing.assert_allclose(
            planned[["to_lon", "to_lat"]].T, plane.to_lon_lat(moves.to_xy[order]), atol=1e-6, rtol=0
        )


def test_csv_and_geojson_hold_the_same_moves_and_the_explanation_stays_apart(evaluated_once, tmp_path):
    as_csv, as_geojson = (plan(evaluated_once, tmp_path, FLEET, *flags) for flags in ([], ["--geojson"]))
    moves, features = pd.read_csv(io.StringIO(as_csv.stdout)), json.loads(as_geojson.stdout)["features"]
    assert ",".join(moves.columns) == "vehicle_id,from_lon,from_lat,to_lon,to_lat,distance_km"
    assert len(moves) > 0
    assert moves["vehicle_id"].tolist() == ["'" + one["properties"]["vehicle_id"] for one in features]
    assert moves[["to_lon", "to_lat"]].to_numpy().tolist() == [one["geometry"]["coordinates"][1] for one in features]
    assert "regimes that best match" in as_csv.stderr


def test_recent_trips_count_as_if_they_were_stored_and_only_once(fresh, evaluated_once, tmp_path):
    april = fresh.data / "trips_2024-04.parquet"
    trips = pd.read_parquet(april)
    trips[trips["pickup_at"] < "2024-04-02 06:00"].to_parquet(april)
    trips[trips["pickup_at"].between("2024-04-02", AT)].to_parquet(tmp_path / "today.parquet")
    assert "--recent" in plan(fresh, tmp_path).stderr
    with_recent = plan(fresh, tmp_path, FLEET, "--recent", tmp_path / "today.parquet")
    assert with_recent.stdout == plan(evaluated_once, tmp_path).stdout
    assert fresh.query("SELECT max(pickup_at) AS latest FROM trips")["latest"][0].hour < 6


def test_a_plan_months_after_the_data_uses_their_last_weeks(evaluated_once, tmp_path):
    assert len(pd.read_csv(io.StringIO(plan(evaluated_once, tmp_path, at="2024-09-03T17:00").stdout))) > 0


@pytest.mark.parametrize(
    ("fleet", "arguments", "message"),
    [
        ("vehicle_id,lon,lat\na,-74,40.7\na,-74,40.7\n", [], "vehicle_id 'a' is repeated"),
        ("vehicle_id,lon,lat\na,40.7,-74\n", [], "look swapped"),
        (
            "vehicle_id,lon,lat\na,-74,40.7\nb,-87.6,41.9\n",
            [],
            "vehicle 'b' is at lon -87.6, lat 41.9; that is far outside",
        ),
        ("vehicle_id,lon\na,-74\n", [], "lat"),
        (FLEET, ["--policy", "oracle"], "needs the true future"),
        (FLEET, ["--at", "teatime"], "is not a time"),
        (FLEET, ["--at", "2020-01-01T08:00"], "before the data"),
    ],
)
def test_a_mistake_is_named(evaluated_once, tmp_path, fleet, arguments, message):
    result = plan(evaluated_once, tmp_path, fleet, *arguments)
    assert (result.exit_code, result.stdout) == (1, "")
    assert message in result.stderr


def test_a_plan_keeps_the_limits_and_says_what_the_fleet_file_hides(evaluated_once, tmp_path):
    folder = evaluated_once.copy_to(tmp_path / "limited")
    (folder.folder / "stands.csv").write_text("lon,lat,capacity\n-74.0,40.7,4\n")
    folder.append(
        '[policy.limited]\nuse = "anticipatory"\nstands = "stands.csv"\nmax_moves_per_hour = 2\n'
        "empty_budget_pct = 0\nkeep_out = [[[-74.03, 40.71], [-74.01, 40.71], [-74.01, 40.72], [-74.03, 40.72]]]"
    )
    fleet = pd.DataFrame({"vehicle_id": ["near", "bound", "capped", "a", "b", "c"], "lon": -74.02, "lat": 40.715})
    fleet.loc[:1, ["lon", "lat"]] = [[-74.0, 40.7003], [-73.99, 40.7]]
    fleet.loc[1, ["heading_lon", "heading_lat"]] = [-74.0, 40.7]
    fleet = fleet.assign(instructions_last_hour=[0, 2, 2, 0, 0, 0], empty_km=9, baseline_empty_km=5)
    for columns, room in (([], 2), (["heading_lon", "heading_lat"], 3)):
        result = plan(folder, tmp_path, fleet.drop(columns=columns).to_csv(index=False), "--policy", "limited")
        moves = pd.read_csv(io.StringIO(result.stdout))
        assert moves[["to_lon", "to_lat"]].to_numpy().tolist() == [[-74.0, 40.7]] * room
        assert set(moves["vehicle_id"]) <= {"a", "b", "c"}
        assert "left in keep_out" in result.stderr and "over the empty budget" in result.stderr
        assert ("may overfill" in result.stderr) == bool(columns)


@pytest.mark.parametrize(
    ("fleet", "name", "column", "notes"),
    [
        ("calibrated", "anticipatory", "other", ["tells nobody to stay"]),
        ("calibrated", "anticipatory", "held_until", []),
        ("calibrated", "none", "held_until", []),
        ("calibrated", "none", "other", ["held_until is not known"]),
        ("fixed", "anticipatory", "other", []),
    ],
)
def test_a_plan_says_which_instructions_to_stay_it_leaves_out(evaluated_once, tmp_path, fleet, name, column, notes):
    folder = evaluated_once.copy_to(tmp_path / "copy")
    folder.edit("fleet_ratio = 0.4", f'fleet = "{fleet}"')
    result = plan(folder, tmp_path, f"vehicle_id,lon,lat,{column}\na,-74,40.7,\n", "--policy", name)
    assert result.exit_code == 0, result.output
    assert [note for note in ("tells nobody to stay", "held_until is not known") if note in result.stderr] == notes


@pytest.mark.parametrize("name", ["none", "reactive", "held"])
def test_holds_are_rows_of_a_plan(evaluated_once, tmp_path, name):
    folder = evaluated_once.copy_to(tmp_path / "copy")
    folder.edit("fleet_ratio = 0.4", 'fleet = "calibrated"\n[policy.held]\nuse = "gap_lp"\nhold = true\n')
    fleet = pd.DataFrame({"vehicle_id": ["untold", "lapsed", "sent", "busy"], "lon": -74.0, "lat": 40.7})
    fleet["held_until"] = [None, "2024-04-02T16:59", "2024-04-02T17:20", None]
    fleet["free_at"] = [None, None, None, "2024-04-02T17:05"]
    fleet.loc[2, ["heading_lon", "heading_lat"]] = [-74.01, 40.71]
    for columns in ([], ["held_until"]):
        result = plan(folder, tmp_path, fleet.drop(columns=columns).to_csv(index=False), "--policy", name)
        km = pd.read_csv(io.StringIO(result.stdout), index_col="vehicle_id")["distance_km"]
        assert {"untold", "lapsed"} <= set(km.index) and "busy" not in km
        assert km.get("sent") != 0
        assert name == "reactive" or (km == 0).any()


def test_a_hold_is_not_counted_as_a_move():
    made = Plan(pd.DataFrame({"distance_km": [0.0, 1.5, 0.0]}), 4, 60.0, [], [])
    assert "moves 1 of 4 free vehicles, 1.5 km in all, and holds 2 in place." in _explanation(made, "mpc", False)
