import re

import pandas as pd
import pytest

from regime_assets.stages.replay import typical_scenario
from regime_core.data.prices import Prices
from regime_core.policies.protocol import Moves
from regime_core.policies.share_lp import ShareLp
from resources.workers import replay_task


def replay(study, out, *options, scenario="monday"):
    return study.regime("replay", "--scenario", scenario, "--out", out, *options)


@pytest.mark.parametrize(
    ("options", "seed", "policy"), [([], 1, "share_lp"), (["--seed", 2, "--policy", "none"], 2, "none")]
)
def test_the_records_are_those_of_the_studys_run(evaluated_once, tmp_path, options, seed, policy):
    done = replay(evaluated_once, tmp_path / "new" / "run.CSV", *options)
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == ["run.CSV", "run.vehicles.CSV"]
    riders, legs = (pd.read_csv(tmp_path / "new" / name) for name in ("run.CSV", "run.vehicles.CSV"))
    row = evaluated_once.results().set_index(["scenario", "seed", "policy"]).loc["monday", seed, policy]
    assert [len(riders), riders["served"].sum(), riders["wait_s"].mean(), legs["vehicle"].nunique()] == pytest.approx(
        row[["requests", "served", "mean_wait_s", "fleet_size"]].tolist()
    )
    distances = ["pickup_km", "reposition_km"]
    assert legs[distances].sum().tolist() == pytest.approx(row[distances].tolist())
    assert riders["requested_at"].between("2024-04-01T08", "2024-04-01T12").all()
    assert legs[["scenario", "seed", "policy", "synthetic"]].iloc[-1].tolist() == ["monday", seed, policy, False]
    assert ("recommends no policy" in done.stderr) == (not options) and "came out otherwise" not in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--scenario", "mondy"], "Did you mean 'monday'? Choose from: monday, tuesday."),
        (["--policy", "best"], "There is no policy 'best'. Choose from: none, share_lp, "),
        (["--policy", "nowhere:Mine"], "There is no module 'nowhere'"),
        (["--seed", "3"], "no seed 3. Choose from: 1, 2."),
        (["--out", "run.mp4"], "Choose from: .html, .parquet, .csv, .geojson."),
    ],
)
def test_a_mistake_gets_the_choices_before_anything_is_computed(fresh, tmp_path, options, message):
    done = replay(fresh, tmp_path / "run.html", *options)
    assert done.exit_code == 1 and done.stderr.count("Error:") == 1 and message in done.stderr
    assert not fresh.home.exists() and not (tmp_path / "run.html").exists()


def test_a_failed_export_leaves_the_earlier_file(evaluated_once, tmp_path):
    (out := tmp_path / "run.parquet").write_text("earlier")
    (tmp_path / "run.vehicles.parquet").mkdir()
    done = replay(evaluated_once, out, "--policy", "none")
    assert done.exit_code == 1 and "run.vehicles.parquet" in done.stderr
    assert out.read_text() == "earlier" and len(list(tmp_path.iterdir())) == 2


def test_no_input_and_none_of_a_homes_own_files_is_written_over(evaluated):
    def files():
        return {path: path.is_file() and path.stat().st_mtime_ns for path in evaluated.folder.rglob("*")}

    evaluated.edit("data/*.parquet", "data/**/*.parquet")
    assert replay(evaluated, evaluated.home / "run.csv", "--policy", "none").exit_code == 0
    before = files()
    for name, message in {
        "data/trips_2024-03.parquet": "as input",
        "data/new/run.parquet": "as input",
        "home/report.html": "a home's own",
        "data/../home/tables/trips/run.parquet": "a home's own",
    }.items():
        done = replay(evaluated, evaluated.folder / name, "--policy", "none")
        assert done.exit_code == 1 and message in done.stderr
    assert files() == before


def test_a_run_that_does_not_repeat_itself_is_pointed_out(evaluated_once, tmp_path, monkeypatch):
    monkeypatch.setattr(ShareLp, "decide", lambda self, situation: Moves.none())
    assert "share_lp came out otherwise" in replay(evaluated_once, tmp_path / "run.parquet").stderr


def test_the_reports_replay_is_drawn_only_when_needed_and_a_failure_keeps_the_report(evaluated, monkeypatch):
    link, path, drawn = '<a href="replay.html">', evaluated.home / "replay.html", []
    assert (
        link in (evaluated.home / "report.html").read_text() and "share_lp beside no repositioning" in path.read_text()
    )
    monkeypatch.setattr("regime_core.report.page.render_report", lambda data: repr(data.replay))
    monkeypatch.setattr(replay_task, "replay_page", lambda task: drawn.append(task) or 1 / 0)
    evaluated.append("# The report quotes the study, so it is written again.")
    evaluated.evaluate()
    assert not drawn and "file='replay.html'" in (evaluated.home / "report.html").read_text()

    evaluated.append("[economics]\nempty_per_km = 0.1")
    printed = [evaluated.evaluate().stdout for _ in range(2)]
    assert len(drawn) == 1 and not path.exists()
    assert all("The replay could not be drawn" in text for text in printed)
    assert re.search("file=None.*ZeroDivisionError.*--scenario", (evaluated.home / "report.html").read_text())


def test_the_typical_scenario_is_that_of_the_median_request():
    saved_s, requests = {"a": 90, "b": 10, "c": 50, "d": 20}, {"a": 100, "b": 100, "c": 150, "d": 100}
    results = pd.DataFrame(
        {"scenario": name, "policy": policy, "requests": count, "served": count, "pickup_km": 0, "reposition_km": 0}
        | {"mean_wait_s": 200 - saved_s[name] * (policy == "ours")}
        for name, count in requests.items()
        for policy in ("none", "ours")
    )
    assert typical_scenario(results, "none", "ours", Prices()) == "c"
