import os
import sys

import pytest

from tests.support.offline import offline  # noqa: F401

# No test may read the study, home or Dagster instance of whoever runs it.
for name in ("REGIME_STUDY", "REGIME_HOME", "REGIME_WORKERS", "REGIME_SCHEDULER", "DAGSTER_HOME"):
    os.environ.pop(name, None)


@pytest.fixture(autouse=True)
def forget_users_modules(tmp_path_factory):
    """Several tests' studies have a module of the same name."""
    yield
    folders = tuple(one for one in sys.path if one.startswith(str(tmp_path_factory.getbasetemp())))
    if folders:
        sys.path[:] = [one for one in sys.path if one not in folders]
        for name, module in list(sys.modules.items()):
            if str(getattr(module, "__dict__", {}).get("__file__")).startswith(folders):
                del sys.modules[name]


@pytest.fixture(scope="session")
def evaluated_once(tmp_path_factory):
    """The toy study, evaluated. Read only: use `evaluated` to change anything."""
    from tests.support.studies import StudyFolder

    folder = StudyFolder.create(tmp_path_factory.mktemp("toy"))
    folder.first_run = folder.evaluate()
    return folder


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing the report and its replay is most of a small run's time, and they have tests of their own."""
    from regime_core.report import page
    from resources.workers import replay_task

    monkeypatch.setattr(replay_task, "replay_page", lambda task: ("", []))
    monkeypatch.setattr(page, "render_report", lambda data: "")
    monkeypatch.setattr(page, "main_plot_png", lambda data: b"")


@pytest.fixture
def evaluated(evaluated_once, tmp_path, undrawn):
    return evaluated_once.copy_to(tmp_path / "copy")


@pytest.fixture
def fresh(tmp_path, undrawn):
    from tests.support.studies import StudyFolder

    return StudyFolder.create(tmp_path / "fresh")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"evaluated_once", "fresh"} & set(item.fixturenames):
            item.add_marker(pytest.mark.pipeline)
    # Long files go first, so that no worker is left to finish one alone.
    long = {item.path for item in items if item.get_closest_marker("pipeline")}
    items.sort(key=lambda item: (item.path.name != "test_docs.py", item.path not in long))
