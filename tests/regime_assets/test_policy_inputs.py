"""How a study's prices, stands and keep-out reach a policy, and make its runs stale."""

import json

import pytest
import shapely

from regime_assets.stages.scenarios import method_digest
from regime_core.errors import UserError
from regime_core.planning.moments import Moment
from resources.project import Project
from resources.readers.fleets import read_snapshot
from tests.support.studies import STUDY

LIMITED = '[policy.limited]\nuse = "anticipatory"\nstands = "stands.csv"\nkeep_out = "park.geojson"'
STANDS = "Name;Longitude;Latitude;Capacity\nNorth;-74,0;40,71;2\nNorth too;-74,0;40,71;1\n"


def project_with(folder, more="", stands=STANDS, east=-73.9):
    (folder / "study.toml").write_text(f"{STUDY}\n{LIMITED}\n{more}")
    (folder / "stands.csv").write_text(stands)
    (folder / "park.geojson").write_text(json.dumps(shapely.box(-73.99, 40.6, east, 40.7).__geo_interface__))
    return Project.open(folder / "study.toml", folder / "home")


def limited(project):
    return project.builder().build("policy", project.study.policy_recipe("limited"))


def test_a_studys_prices_and_files_reach_the_policy(tmp_path):
    policy = limited(project_with(tmp_path, "[economics]\nempty_per_km = 2"))
    assert policy.costs.km_s == 240
    assert (policy.stands.lon_lat.tolist(), policy.stands.capacity.tolist()) == ([[-74, 40.71]], [3])
    assert policy.keep_out.outline.bounds == (-73.99, 40.6, -73.9, 40.7)


@pytest.mark.parametrize(
    ("change", "stale"),
    [
        ({"more": "[economics]\nlost_rider = 3"}, {"anticipatory", "limited"}),
        ({"more": '[economics]\ncurrency = "EUR"'}, set()),
        ({"stands": STANDS.replace(";2\n", ";12\n")}, {"limited"}),
        ({"east": -73.85}, {"limited"}),
    ],
)
def test_a_change_makes_stale_the_policies_that_it_bears_on(tmp_path, change, stale):
    def digests(project):
        names = ("share_lp", "anticipatory", "limited")
        return {name: method_digest(project, "policy", project.study.policy_recipe(name)) for name in names}

    before, after = digests(project_with(tmp_path)), digests(project_with(tmp_path, **change))
    assert {name for name in before if before[name] != after[name]} == stale


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"stands": "lon,lat\n-74,40.7\n"}, "stands.csv has no column 'capacity'"),
        ({"stands": "lon,lat,capacity\n-74,40.7,-1\n"}, "stands.csv: .* capacity -1"),
        ({"stands": "lon,lat,capacity\n"}, "stands.csv"),
        ({"more": "prices = {lost_rider = 1}"}, r"\[economics\]"),
    ],
)
def test_a_mistake_is_refused_with_its_place(tmp_path, change, words):
    with pytest.raises(UserError, match=words):
        limited(project_with(tmp_path, **change))


def test_a_fleet_file_says_what_drivers_were_told_and_have_driven(tmp_path):
    path = tmp_path / "fleet.csv"
    header = "vehicle_id,lon,lat,instructions_last_hour,held_until,empty_km,baseline_empty_km\n"
    path.write_text(f"{header}a,-74,40.7,2,1970-01-02T00:00,3,9\nb,-74,40.7,,,4.5,\n")
    read = read_snapshot(path, Moment.of("2024-04-01", "UTC", ""), None)
    assert (read.instructions_last_hour.tolist(), read.held_until_s.tolist()) == ([2, 0], [86400, -float("inf")])
    assert (read.empty_km.driven_km, read.empty_km.baseline_km) == (7.5, 9)
    path.write_text(f"{header}a,-74,40.7,-2,,3,9\n")
    with pytest.raises(UserError, match="line 2, column 'instructions_last_hour'"):
        read_snapshot(path, Moment.of("2024-04-01", "UTC", ""), None)
