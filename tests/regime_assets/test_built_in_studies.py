"""The studies that download, end to end against a server on loopback that misbehaves."""

import tomllib

import pytest

from resources.study.locating import BUILT_IN_FOLDER
from tests.support import publisher_server as faults
from tests.support.publisher_server import PublisherServer
from tests.support.studies import StudyFolder

pytestmark = pytest.mark.pipeline


@pytest.fixture
def server(tmp_path, monkeypatch, undrawn):
    with PublisherServer(trips_a_day=400, page_rows=250) as running:
        for name, value in running.environment(tmp_path / "cache").items():
            monkeypatch.setenv(name, value)
        yield running


def lightened(name, folder):
    """The built-in study with its own source and settings, but only its first and last scenarios and fewer runs."""
    made = StudyFolder(folder)
    text = (BUILT_IN_FOLDER / f"{name}.toml").read_text()
    scenarios = list(tomllib.loads(text)["scenarios"])
    assert len(scenarios) == 8
    left_out = {"seeds", "policies", *scenarios[1:-1]}
    kept = [line for line in text.splitlines() if line.partition(" = ")[0] not in left_out]
    made.study.write_text("\n".join(["seeds = [1]", 'policies = ["share_lp"]', *kept]))
    made.append("[leaderboard]\nforecasts = []\nablations = false\nscenarios = 1")
    return made


@pytest.mark.parametrize(
    ("name", "first_replies"),
    [
        ("nyc-2024", [faults.throttle, faults.forbid, faults.behave, faults.cut_short]),
        ("nyc-ride-hail-2024", [faults.throttle, faults.behave, faults.cut_short]),
        ("chicago-2024", [faults.throttle, faults.still_working, faults.behave, faults.cut_short]),
    ],
)
def test_a_built_in_study_downloads_once_and_runs(name, first_replies, server, tmp_path):
    study = lightened(name, tmp_path)
    server.faults.extend(first_replies)
    study.evaluate()
    assert study.results()["scenario"].nunique() == 2
    assert len(study.query("FROM zones")) > 0
    rejected, given = (study.query(f"FROM {table}")["rows"].sum() for table in ("trip_rejections", "source_files"))
    assert len(study.query("FROM trips")) + rejected == given
    assert ("other_company" in set(study.query("FROM trip_rejections")["reason"])) == ("ride-hail" in name)
    assert ("that enter it" in str(study.query("FROM source_files")["notes"].tolist())) == name.startswith("nyc")
    server.requests.clear()
    study.evaluate()
    assert not server.requests


def test_a_month_is_awaited_until_published_and_fetched_again_when_revised(server, tmp_path):
    study = StudyFolder(tmp_path)
    study.study.write_text(
        'seeds = [1]\npolicies = []\n[source]\ncity = "nyc"\nservice = "yellow"\nmonths = ["2024-06..2024-07"]\n'
        "[leaderboard]\nforecasts = []\nablations = false\n[scenarios]\nam = 2024-06-12T08:00:00"
    )

    def states():
        return study.query("SELECT state, sha256 FROM source_files WHERE role = 'trips' ORDER BY state, source_file")

    study.evaluate()
    assert states()["state"].tolist() == ["not published yet", "read"]
    first_june = states()["sha256"][1]
    server.months["2024-07"] = 0
    server.months["2024-06"] += 1
    study.evaluate("--refresh")
    assert states()["state"].tolist() == ["read", "read"]
    assert first_june not in states()["sha256"].tolist()
