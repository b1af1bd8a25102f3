from pathlib import Path

from resources.workers import kept_scenarios
from resources.workers.kept_scenarios import forget_scenarios, kept_scenario


def test_the_latest_are_kept_as_far_as_they_fit_and_for_one_run_only(monkeypatch):
    monkeypatch.setattr(kept_scenarios, "_MOST_BYTES", 10)
    monkeypatch.setattr(kept_scenarios, "collect_all", lambda: None)
    loaded = []
    asked = [("x", "a", 4), ("x", "b", 4), ("x", "a", 4), ("x", "c", 4), ("x", "b", 4), ("x", "a", 4)]
    for run, key, size_bytes in [*asked, ("x", "d", 99), ("x", "d", 99), ("y", "d", 1)]:
        assert kept_scenario(Path(run), key, size_bytes, lambda key=key: loaded.append(key) or key) == key
    forget_scenarios()
    assert "".join(loaded) == "abcadd"
