from datetime import datetime
from pathlib import Path

import pytest

from regime_core.data.rules import Rules
from resources.study.scenario_spec import ScenarioSpec
from resources.workers import kept_scenarios
from resources.workers.kept_scenarios import forget_scenarios, kept_scenario
from resources.workers.loading import ScenarioLoader
from resources.workers.stored_trips import Sharing, StoredTrips


def test_the_latest_are_kept_as_far_as_they_fit_and_for_one_run_only(monkeypatch):
    monkeypatch.setattr(kept_scenarios, "_MOST_BYTES", 10)
    monkeypatch.setattr(kept_scenarios, "collect_all", lambda: None)
    loaded = []
    asked = [("x", "a", 4), ("x", "b", 4), ("x", "a", 4), ("x", "c", 4), ("x", "b", 4), ("x", "a", 4)]
    for run, key, size_bytes in [*asked, ("x", "d", 99), ("x", "d", 99), ("y", "d", 1)]:
        assert kept_scenario(Path(run), key, size_bytes, lambda key=key: loaded.append(key) or key) == key
    forget_scenarios()
    assert "".join(loaded) == "abcadd"


def test_however_small_they_are_few_are_kept(monkeypatch):
    monkeypatch.setattr(kept_scenarios, "collect_all", lambda: None)
    for key in range(30):
        kept_scenario(Path("x"), key, 0, object)
    assert len(kept_scenarios._kept) == 8
    forget_scenarios()


@pytest.mark.parametrize(("module", "loads"), [("regime_core.policies.gap_lp", 1), ("my_policy", 2)])
def test_a_study_with_a_users_method_gets_a_fresh_scenario_for_each_step(monkeypatch, module, loads):
    monkeypatch.setattr(ScenarioLoader, "check_code", lambda _: None)
    monkeypatch.setattr(ScenarioLoader, "_scenario", lambda _: object())
    trips = StoredTrips((), "1", *[Path()] * 4, sharing=Sharing(Path("x"), "1", {}))
    loader = ScenarioLoader(ScenarioSpec("a", datetime(2024, 1, 1), Rules(), None, 1), trips, None, (module,), "")
    assert len({loader.load(), loader.load()}) == loads
    forget_scenarios()
