"""`regime evaluate FILE...`, as far as the study that it hands to the pipeline."""

import re
import shlex
import zipfile
from pathlib import Path

import pytest

from benchmarks.synthetic_fleets import World, log_of
from regime_assets.cli import running
from regime_core.calibration import fitting
from regime_core.simulation.habits import Drift
from resources.project import Project
from resources.readers.trips.guessing import guess_columns
from resources.study.drafting import text
from tests.support.studies import regime, toy_trips

pytestmark = pytest.mark.slow

AUSTIN, BERLIN, NEW_YORK = (-97.74, 30.27), (13.40, 52.52), (-73.98, 40.75)
OWN_NAMES = {
    "pickup_at": "Start time",
    "dropoff_at": "End time",
    "pickup_lon": "startLng",
    "pickup_lat": "startLat",
    "dropoff_lon": "endLng",
    "dropoff_lat": "endLat",
}


@pytest.fixture
def evaluate(tmp_path, monkeypatch):
    """Returns the project that would be run, or the refusal."""
    monkeypatch.chdir(tmp_path)
    projects = []
    monkeypatch.setattr(running, "evaluate", lambda project, refresh: projects.append(project))

    def run(*arguments):
        result = regime("evaluate", *arguments)
        return projects[-1] if result.exit_code == 0 else result.stderr

    return run


def write_trips(name, centre, names=None, first_day="2024-03-28"):
    trips = toy_trips(first_day, days=1)
    for axis, value in zip(("lon", "lat"), centre, strict=True):
        trips[[f"pickup_{axis}", f"dropoff_{axis}"]] += value - trips[f"pickup_{axis}"].median()
    trips.rename(columns=names or {}).to_csv(name, index=False)


@pytest.mark.parametrize(
    ("centre", "city", "timezone", "country"),
    [
        (NEW_YORK, "nyc", "America/New_York", "US"),
        (BERLIN, "berlin", "Europe/Berlin", "DE-BE"),
        ((-117.16, 32.72), "unnamed", "America/Los_Angeles", "US"),
        ((77.21, 28.61), "unnamed", "Asia/Kolkata", "IN-DL"),
        ((-0.12, 51.51), "london", "Europe/London", "GB-ENG"),
    ],
)
def test_a_known_city_needs_no_flag_and_its_study_keeps_to_its_home(evaluate, centre, city, timezone, country):
    write_trips("trips.csv", centre)
    project = evaluate("trips.csv")
    study = project.study
    assert (study.keys.source.city, study.calendar.timezone, study.calendar.country) == (city, timezone, country)
    assert study.is_calibrated and study.sample.blocks == 12
    assert study.path == project.home.root / "study.toml" == Path("runs/trips/study.toml").resolve()
    assert [file.path.resolve() for file in project.sources.files] == [Path("trips.csv").resolve()]
    assert evaluate("trips.csv", "--home", "other").home.root == evaluate("other/study.toml").home.root


def test_a_region_that_cannot_be_told_is_asked_for(evaluate):
    write_trips("trips.csv", (11.87, 48.92))
    assert "Which region of DE" in regime("evaluate", "trips.csv").output
    study = Path("runs/trips/study.toml")
    assert "DE-BY" in study.read_text()
    study.write_text(study.read_text().replace('"DE"', '"DE-BY"'))
    assert "Which region" not in regime("evaluate", "trips.csv").output


def test_a_large_city_gets_fewer_runs(evaluate, monkeypatch):
    write_trips("trips.csv", NEW_YORK)
    assert "reactive" in evaluate("trips.csv").study.policies
    monkeypatch.setattr(text, "_MANY_TRIPS_A_DAY", len(toy_trips(days=1)) - 1)
    assert "reactive" not in evaluate("trips.csv").study.policies


def test_one_message_gives_every_flag_and_they_work(evaluate):
    write_trips("rides.csv", AUSTIN, OWN_NAMES)
    message = evaluate("rides.csv")
    assert message.count("Error:") == 1
    assert not Path("runs").exists()
    study = evaluate("rides.csv", *shlex.split(message.splitlines()[-1])).study
    assert (study.keys.source.columns, study.calendar.timezone) == (OWN_NAMES, "America/Chicago")


def test_trips_by_zone_ask_for_the_polygons_beside_them(evaluate):
    trips = toy_trips(days=1)[["pickup_at"]].set_axis(["lpep_pickup_datetime"], axis="columns")
    trips.assign(PULocationID=7, DOLocationID=8).to_csv("green.csv", index=False)
    Path("maps").mkdir()
    for name in ("community_areas.geojson", "taxi_zones.shp"):
        Path("maps", name).touch()
    assert evaluate("green.csv").splitlines()[-1].strip() == "--zones maps/taxi_zones.shp"


def test_edits_are_run_or_protected_and_never_lost(evaluate):
    write_trips("march.csv", BERLIN)
    write_trips("april.csv", BERLIN, first_day="2024-04-02")
    first = evaluate("march.csv", "--home", "home")
    first.home.claim(*first.study.identity)
    assert "holds the study 'march'" in evaluate("april.csv", "--home", "home")
    both = ("march.csv", "april.csv", "--home", "home")
    assert evaluate(*both).sources.months == ["2024-03", "2024-04"]
    path = Path("home/study.toml")
    path.write_text(edited := path.read_text().replace("blocks = 12", "blocks = 20"))
    assert evaluate(*both).study.sample.blocks == 20
    assert "has your edits" in evaluate(*both, "--times", "utc")
    assert path.read_text() == edited


def test_names_stay_text_and_a_zip_is_read(evaluate, tmp_path):
    odd = 'a "b" [1] $name\\é\x7f.zip'
    write_trips("part.csv", BERLIN, {"pickup_at": 'x"\n[y'})
    with zipfile.ZipFile(odd, "w") as archive:
        archive.write("part.csv", "one.csv")
        archive.writestr("README.txt", "Trips")
    project = evaluate(odd, "--column", 'pickup_at=x"\n[y', "--home", tmp_path.with_name(f"{tmp_path.name}-home"))
    with project.writing():
        assert [file.survey.rows for file in project.sources.files] == [len(toy_trips(days=1))]


def test_a_study_is_still_a_study_and_mistakes_get_one_message(evaluate):
    Path("winter.cfg").write_text('[source]\ncity = "nyc"\nservice = "demo"')
    Path("notes.csv").write_text("a,b\n1,2\n")
    assert evaluate("winter.cfg").study.name == "winter"
    assert evaluate().study.path == evaluate("demo").study.path == Project.open("demo").study.path
    assert "Did you mean 'demo'" in evaluate("dmeo")
    assert "Only trip files take --city" in evaluate("demo", "--city", "nyc")
    assert "no trip file at gone.csv" in evaluate("gone.csv")
    assert "is a study" in evaluate("notes.csv", "study.toml")
    assert "--column FIELD=NAME" in evaluate("notes.csv")
    assert "Give another --home" in evaluate(".")
    write_trips("winter.csv", BERLIN)
    with evaluate("winter.cfg").writing():
        assert "results of another study" in evaluate("winter.csv")


def test_columns_are_guessed_by_their_words():
    names = ["Pickup Date", "Pickup Date Time", "created_at", "end", "origin_x", "driverId", "latency", "total"]
    assert guess_columns(names, known=["vehicle_id"]) == {
        "pickup_lon": "origin_x",
        "requested_at": "created_at",
        "pickup_at": "Pickup Date Time",
        "dropoff_at": "end",
    }


def test_other_files_of_the_same_name_do_not_take_a_home_over(evaluate):
    for folder, centre in (("ny", NEW_YORK), ("be", BERLIN)):
        Path(folder).mkdir()
        write_trips(f"{folder}/trips.csv", centre)
    (evaluate("ny/trips.csv").home.root / "tables").mkdir(exist_ok=True)
    assert "holds results for other files" in evaluate("be/trips.csv")
    assert evaluate("ny/trips.csv").study.keys.source.city == "nyc"


def test_a_glob_passes_over_stored_tables(evaluate):
    write_trips("trips.csv", BERLIN)
    home = evaluate("**/*.csv").home
    write_trips(home.root / "stored.csv", BERLIN)
    assert [file.path.name for file in evaluate("**/*.csv").sources.files] == ["trips.csv"]


def test_odd_arguments_and_files_get_a_plain_message(evaluate):
    assert evaluate("").study.name == "demo"
    assert "no trip file at ~x.csv" in evaluate("~x.csv")
    write_trips("swapped.csv", NEW_YORK[::-1])
    assert "not swapped" in evaluate("swapped.csv")
    Path("own").mkdir()
    Path("own/study.toml").write_text("# by hand")
    assert "Give another --home" in evaluate("swapped.csv", "--home", "own")
    assert [path.name for path in Path("own").iterdir()] == ["study.toml"]


@pytest.mark.pipeline
def test_one_day_of_trips_ends_in_a_report_that_says_how_little_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(text, "_USUAL", {"seeds": [1], "policies": ["gap_lp"], "range_scenarios": 0})
    monkeypatch.setattr(fitting, "_MOST_STEPS", 1)
    log = log_of(World(1, Drift(), requests_per_hour=60).block())
    log[log["requested_at"].dt.hour >= 14].to_parquet("log.parquet")
    done = regime("evaluate", "log.parquet", "--workers", "1")
    assert done.exit_code == 0, done.output
    assert float(re.search(r"serves ([\d.]+)% of the recorded", " ".join(done.stdout.split()))[1]) >= 97
    assert "1 day is too few" in Path("runs/log/report.html").read_text()
