"""`regime inspect` and `regime evaluate` say the same of a file, in every layout."""

import json
from pathlib import Path

import pandas as pd
import pytest

from regime_assets.cli import running
from regime_assets.stages.trips import RAW_STAGE
from resources.readers.trips.cleaning import cleaning_relations
from resources.readers.trips.layouts import LAYOUTS
from resources.sources.study_files import judgement_of
from resources.warehouse import sql
from resources.warehouse.tables.trips import RAW_TRIPS
from tests.support.own_trips import rides
from tests.support.shared_data import real
from tests.support.studies import regime
from tests.support.trip_files import square, write_zones

pytestmark = pytest.mark.slow

CORNERS = {"nyc": (-74.1, 40.6), "chicago": (-87.8, 41.7), None: (13.25, 52.35)}
SPELLINGS = ["%m/%d/%Y %I:%M:%S %p", "%d/%m/%Y %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ"]


@pytest.fixture
def both(tmp_path, monkeypatch):
    """What each command makes of some arguments: its refusal, or the trips that it keeps and its warnings."""
    monkeypatch.chdir(tmp_path)
    evaluated = []
    monkeypatch.setattr(running, "evaluate", lambda project, refresh: evaluated.append(cleaned(project)))

    def run(*arguments):
        inspection, evaluation = regime("inspect", *arguments, "--json"), regime("evaluate", *arguments)
        if inspection.exit_code or evaluation.exit_code:
            return inspection.stderr, evaluation.stderr
        found = json.loads(inspection.stdout)
        return (found["kept_by_month"], found["first_pickup"], found["warnings"]), evaluated[-1]

    return run


def cleaned(project):
    sources, kept, firsts = project.sources, {}, []
    RAW_STAGE.build(project)
    with project.home.connect() as con:
        for month in sources.months:
            assert project.home.stamp(RAW_TRIPS, month).rows, "a month with no rows fails its checks"
            relations = cleaning_relations(con, project.home.relation(RAW_TRIPS, [month]), month, sources.options)
            trips = con.execute(sql.render_model("trips", relations)).df()
            kept[month] = len(trips)
            firsts += trips["pickup_at"].tolist()
    warnings = [one for file in sources.files for one in judgement_of(project.home, sources, file).warnings]
    return kept, min(firsts).isoformat(), warnings


def write_in(layout, spelling):
    """Rides with an end that has only a zone, a request before the month's end, and a ride of no length."""
    west, south = CORNERS[layout.city]
    frame = rides(30).assign(pickup_zone=1, dropoff_zone=1)
    frame[["pickup_lon", "dropoff_lon"]] += west - CORNERS[None][0]
    frame[["pickup_lat", "dropoff_lat"]] += south - CORNERS[None][1]
    frame.loc[3, ["dropoff_lon", "dropoff_lat"]] = None
    frame.loc[4, "dropoff_at"] = frame["pickup_at"][4]
    if "requested_at" in layout.columns:  # The others have no date that could be read in the wrong order.
        frame.loc[29, ["pickup_at", "dropoff_at"]] = pd.to_datetime(["2024-06-01 00:01:07", "2024-06-01 00:11:07"])
    frame["requested_at"] = frame["pickup_at"] - pd.Timedelta(minutes=3)
    names = {field: layout.columns[field][0] for field in frame if field in layout.columns}
    frame = frame[list(names)].rename(columns=names).assign(**dict.fromkeys(layout.markers[:1], 1))
    frame.to_csv("trips.csv", index=False, date_format=spelling)
    write_zones(Path("zones.geojson"), square(west, south, 0.3, zone_id=1))


@pytest.mark.parametrize(
    ("layout", "spelling", "flags"),
    [(layout, SPELLINGS[0], ["--zones", "zones.geojson"]) for layout in LAYOUTS]
    + [(LAYOUTS[0], SPELLINGS[1], []), (LAYOUTS[-1], SPELLINGS[2], [])],
    ids=lambda given: getattr(given, "name", ""),
)
def test_they_keep_the_same_trips(both, layout, spelling, flags):
    write_in(layout, spelling)
    inspected, evaluated = both("trips.csv", *flags)
    assert inspected == evaluated
    assert sum(inspected[0].values()) == (29 if flags else 28)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"pickup_at": "soon"}, "starts with 'soon'"),
        ({"pickup_at": "03/02/2024 08:00:01", "dropoff_at": None}, "day and month are ambiguous"),
        ({"pickup_zone": None, "dropoff_zone": None, "pickup_lon": None}, "no_pickup_place"),
    ],
)
def test_they_refuse_for_the_same_cause(both, change, cause):
    rides().assign(**change).to_csv("trips.csv", index=False)
    assert all(cause in message for message in both("trips.csv"))


def test_they_agree_on_chicago_s_own_file(both):
    inspected, evaluated = both(
        real("chicago/taxi_2022-05-16_17.csv"), "--zones", real("chicago/community_areas.geojson")
    )
    assert inspected == evaluated
    assert inspected[0] == {"2022-05": 25_577}
