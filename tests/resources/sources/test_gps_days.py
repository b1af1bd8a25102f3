import json

import numpy as np
import pandas as pd
import pytest

from regime_assets.stages.gps import DAY_STAGE, gps_days, waits_digests
from regime_assets.stages.hidden_demand import HIDDEN_DEMAND_STAGE
from regime_assets.stages.traces import traces_inputs, traces_of
from regime_core.errors import UserError
from regime_core.gps.cleaning import clean
from regime_core.gps.events import events_of
from regime_core.gps.fixes import Fixes
from regime_core.reproductions.dmodel.street_hail import FIRST_DAY_S, street_hail
from resources.project import Project
from resources.sources.gps_days import derived_trip_files
from resources.warehouse.tables.gps import (
    GPS_CLEANING,
    GPS_EVENTS,
    GPS_FIXES,
    GPS_TRIPS,
    HIDDEN_DEMAND,
    HIDDEN_DEMAND_ERRORS,
)
from tests.support.studies import StudyFolder
from tests.support.traces import GPS_STUDY, fix_rows

pytestmark = pytest.mark.pipeline

DAYS = ["2024-04-01", "2024-04-02", "2024-04-03"]
MIDNIGHT_S = FIRST_DAY_S + 7 * 3600


@pytest.fixture(scope="module")
def rows():
    """With duplicates, jumps, flickers and gaps throughout."""
    rows, rng = fix_rows(street_hail(days=3, cabs=10, blocks=6).fixes), np.random.default_rng(0)
    rows.loc[rng.random(len(rows)) < 0.01, "lon"] += 0.5
    rows["occupied"] ^= rng.random(len(rows)) < 0.01
    return pd.concat([rows[np.arange(len(rows)) % 500 > 15], rows.sample(200, random_state=0)], ignore_index=True)


@pytest.fixture
def folder(tmp_path):
    made = StudyFolder(tmp_path)
    made.data.mkdir()
    made.study.write_text(GPS_STUDY)
    return made


def build(folder):
    """The project, and the days that had to be computed."""
    project = Project.open(folder.study, folder.home)
    with project.writing():
        built = [day for day in gps_days(project) if DAY_STAGE.build(project, day) is not None]
        for table in DAY_STAGE.tables:
            project.home.keep_only(table, gps_days(project))
    return project, built


def test_days_cleaned_apart_equal_the_whole_cleaned_at_once(folder, rows):
    rows[::2].to_parquet(folder.data / "even.parquet")
    rows[1::2].to_csv(folder.data / "odd.csv", index=False)
    home = build(folder)[0].home
    whole = clean(Fixes.of(pd.factorize(rows["vehicle_id"], sort=True)[0], *(rows[name] for name in rows.columns[1:])))
    events, trips = events_of(whole.fixes), home.read(GPS_TRIPS, DAYS)
    rides = events[events["event"] == "pickup"].dropna()
    assert trips["duration_s"].tolist() == (rides["end_s"] - rides["at_s"]).tolist()
    assert (trips["pickup_at"].dt.day != trips["dropoff_at"].dt.day).any()
    waits_s = home.read(GPS_EVENTS, DAYS)["longest_wait_s"]
    np.testing.assert_array_equal(waits_s, (events["at_s"] - events["arrival_s"]).round())
    found = home.read(GPS_CLEANING, DAYS).groupby("fault")["found"].sum()
    assert all(found[fault] == len(at_s) > 0 for fault, at_s in whole.faults_s.items())
    assert len(home.read(GPS_FIXES, DAYS)) + found["duplicate"] + found["jump"] == len(rows)


def test_only_the_days_that_a_change_can_reach_are_computed_again(folder, rows):
    first, last = folder.data / "first.parquet", folder.data / "last.parquet"
    early = rows["time"] < MIDNIGHT_S + 2 * 86_400
    rows[early].to_parquet(first)
    assert build(folder)[1] == DAYS[:2]
    rows[~early].to_parquet(last)
    assert build(folder)[1] == DAYS[1:]
    rows[early & ((rows["time"] - MIDNIGHT_S) // 3600 != 36)][::-1].to_parquet(first)
    assert build(folder)[1] == DAYS[1:2]
    last.unlink()
    project, built = build(folder)
    assert built == DAYS[1:2]
    assert project.home.stamp(GPS_TRIPS, DAYS[2]) is None


def test_a_ride_through_a_clock_change_keeps_its_length(folder):
    clocks_go_back_s = pd.Timestamp("2024-11-03 09:00", tz="UTC").timestamp()
    minutes = np.arange(-70, 70)
    ride = {"time": clocks_go_back_s + 60 * minutes, "lon": -122.4 + minutes / 500, "occupied": abs(minutes + 0.5) < 10}
    pd.DataFrame(ride).assign(vehicle_id="a", lat=37.7).to_parquet(folder.data / "fixes.parquet")
    home = build(folder)[0].home
    (trip,) = home.read(GPS_TRIPS, ["2024-11-03"]).itertuples()
    assert (f"{trip.pickup_at:%H:%M}", f"{trip.dropoff_at:%H:%M}", trip.duration_s) == ("01:50", "01:10", 1200)
    assert home.read(GPS_CLEANING, ["2024-11-03"])["found"].sum() == 0


def test_a_day_of_nothing_but_strays_is_stored_empty_and_gives_no_trip_file(folder, rows):
    strays = rows[:2].assign(time=lambda two: two["time"] - 30 * 86_400, lon=[-122.4, -121.0])
    pd.concat([rows[:500], strays]).to_parquet(folder.data / "fixes.parquet")
    project, built = build(folder)
    assert project.home.stamp(GPS_FIXES, built[0]).rows == 0
    assert [path.stem for path in derived_trip_files(project.study, project.home)] == DAYS[:1]


def test_traces_with_no_ride_are_refused(folder, rows):
    rows[:500].assign(occupied=0).to_parquet(folder.data / "fixes.parquet")
    with pytest.raises(UserError, match="no whole ride"):
        assert build(folder)[0].sources


def test_requests_can_be_inferred_and_segments_can_be_roads(folder, rows, capsys):
    rows[rows["time"] < MIDNIGHT_S + 86_400].to_parquet(folder.data / "fixes.parquet")
    nodes = [{"id": node, "x": -122.4 + node / 100, "y": 37.8} for node in range(3)]
    graph = {"directed": False, "nodes": nodes, "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}
    (folder.folder / "roads.json").write_text(json.dumps(graph))
    plain = build(folder)[0]
    by_distance = waits_digests(plain)
    assert plain.home.read(GPS_TRIPS, DAYS[:1])["requested_at"].isna().all()
    folder.edit('"data/*"', '{ files = "data/*", roads = "roads.json", infer_requests = true }')
    project = build(folder)[0]
    trips = project.home.read(GPS_TRIPS, DAYS[:1])
    waits_s = (trips["pickup_at"] - trips["requested_at"]).dt.total_seconds()
    assert 0 <= waits_s.min() < waits_s.max() == 900
    assert traces_inputs(project) != traces_inputs(plain)
    assert traces_of(project).segments.locate(np.array([-122.395, -122.385]), np.full(2, 37.8)).tolist() == [0, 1]
    assert waits_digests(project) != by_distance
    with project.writing():
        HIDDEN_DEMAND_STAGE.build(project)
    pickups = project.home.read(HIDDEN_DEMAND).groupby("place")["pickups"].sum()
    assert pickups.sum() == (project.home.read(GPS_EVENTS, DAYS[:1])["event"] == "pickup").sum()
    assert 0 < pickups[["street 0", "street 1"]].sum() < pickups.sum(), "those off the road are in cells"
    assert set(project.home.read(HIDDEN_DEMAND_ERRORS)["places"]) == {"H3 cells of resolution 9"}
    assert f"of {pickups.sum():,} pickups are off the roads" in capsys.readouterr().err


def test_a_study_on_traces_evaluates_a_policy_and_reproduces_the_paper(folder, rows):
    rows.to_parquet(folder.data / "fixes.parquet")
    folder.edit('["proportional"]', '["proportional", "inferred"]')
    folder.edit("[simulation]", '[policy.inferred]\nuse = "proportional"\nleft_behind = "inferred"\n\n[simulation]')
    assert "clean GPS fixes" in folder.evaluate().stderr
    ((derived, kept),) = folder.query("SELECT (SELECT count(*) FROM gps_trips), count(*) FROM trips").to_numpy()
    assert derived == kept > 1000
    driven_km = folder.results().set_index("policy")["reposition_km"]
    assert driven_km["none"] == 0 < driven_km["proportional"] != driven_km["inferred"]
    assert not folder.query("FROM simulation_notes")["note"].str.contains("left behind").any()
    hidden = folder.query("FROM hidden_demand")
    assert not hidden.duplicated(["slot_start", "place"]).any()
    assert hidden["pickups"].sum() == len(folder.query("FROM gps_events WHERE event = 'pickup'"))
    report = (folder.home / "report.html").read_text()
    assert f"Over 72 hours with pickups, about {hidden['left_behind'].sum() / (3 * 96):.1f} riders are" in report
    ((error_pct,),) = folder.query("SELECT total_error_pct FROM hidden_demand_errors WHERE cabs_seen_share = 1").values
    assert "This is an estimate" in report and f"Its total is {-error_pct:.0f}% too low" in report
    before = folder.stored()
    assert folder.regime("reproduce", "dmodel", "--quick").exit_code == 0
    assert folder.rewritten_since(before) == {"reproduction_findings/dmodel"}
    assert not folder.query("FROM reproduction_findings")["synthetic"].any()
