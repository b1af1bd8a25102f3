"""`regime ui`, with its real web server and daemon: a backfill that is killed and resumed, a sensor, and stopping."""

import json
import os
import signal
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest
import requests

from tests.support.postgres import free_port
from tests.support.studies import toy_trips

# While the file `hold` exists, it stops in whichever day's block comes second, and says in which process.
GATE = """\
import os, time
from pathlib import Path
from regime_core.api import Moves

HOLD = Path(__file__).with_name("hold")

class Gate:
    def decide(self, situation):
        day = str(situation.now_s // 86400)
        if HOLD.exists() and not HOLD.read_text():
            HOLD.write_text(day)
        while HOLD.exists() and HOLD.read_text() != day:
            HOLD.with_name(f"held-{os.getpid()}").touch()
            time.sleep(0.1)
        return Moves.none()
"""
PARTITIONS = ["monday|1", "monday|2", "tuesday|1", "tuesday|2"]
WHERE = 'repositoryName: "__repository__", repositoryLocationName: "regime_assets.definitions"'
PATIENCE_S = 300


class Ui:
    def __init__(self, study):
        self.study, self.port, self.log = study, free_port(), study.folder / "ui.log"
        with self.log.open("a") as log:
            # As a script's background job, which inherits the signals that its parent ignores or blocks.
            command = ("regime", "ui", "--port", str(self.port))
            self.process = study.start(*command, stdout=log, process_group=0, preexec_fn=ignore_interrupts)

    def ask(self, query):
        answer = requests.post(f"http://127.0.0.1:{self.port}/graphql", json={"query": query}).json()
        assert "errors" not in answer, answer
        return next(iter(answer["data"].values()))

    def until(self, look):
        deadline_s = time.monotonic() + PATIENCE_S
        while self.process.poll() is None and time.monotonic() < deadline_s:
            with suppress(requests.ConnectionError):
                if found := look():
                    return found
            time.sleep(0.5)
        pytest.fail(self.log.read_text())

    def stale(self):
        nodes = self.ask("{ assetNodes { assetKey { path } staleStatus } }")
        return {node["assetKey"]["path"][0]: node["staleStatus"] == "STALE" for node in nodes}

    def finished(self, tag, value):
        """The statuses of the finished runs with this tag."""
        wanted = f'tags: [{{ key: "dagster/{tag}", value: "{value}" }}], statuses: [SUCCESS, FAILURE, CANCELED]'
        runs = self.ask(f"{{ runsOrError(filter: {{ {wanted} }}) {{ ... on Runs {{ results {{ status }} }} }} }}")
        return [run["status"] for run in runs["results"]]

    def backfill_status(self, backfill):
        fields = "{ ... on PartitionBackfill { status } }"
        return self.ask(f'{{ partitionBackfillOrError(backfillId: "{backfill}") {fields} }}')["status"]

    def held_run(self):
        (marker,) = self.until(lambda: list(self.study.folder.glob("held-*")))
        return psutil.Process(int(marker.name.removeprefix("held-")))

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def ignore_interrupts():
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def simulated_since(study, before):
    written = (name.partition("/") for name in study.rewritten_since(before))
    return {partition.replace("--", "|") for table, _, partition in written if table == "simulation_runs"}


@pytest.fixture
def open_ui(evaluated):
    (evaluated.folder / "gate.py").write_text(GATE)
    (evaluated.folder / "hold").touch()
    evaluated.edit('"share_lp"]', '"gate:Gate"]')

    def start():
        ui = Ui(evaluated)
        stack.callback(ui.kill)
        ui.until(ui.stale)
        return ui

    with ExitStack() as stack:
        yield start


def test_a_killed_backfill_resumes_where_it_was_and_the_sensor_then_takes_in_a_new_month(evaluated, open_ui):
    ui, before = open_ui(), evaluated.stored()
    assert ui.stale()["statistical_tests"] and not ui.stale()["forecast_leaderboard"]
    launched = "{ ... on LaunchBackfillSuccess { backfillId } }"
    wanted = f'assetSelection: [{{ path: ["simulation_results"] }}], partitionNames: {json.dumps(PARTITIONS)}'
    killed = ui.ask(f"mutation {{ launchPartitionBackfill(backfillParams: {{ {wanted} }}) {launched} }}")["backfillId"]
    ui.held_run()
    ui.kill()
    finished = simulated_since(evaluated, before)
    assert finished in ({"monday|1", "monday|2"}, {"tuesday|1", "tuesday|2"})

    (evaluated.folder / "hold").unlink()
    ui, before = open_ui(), evaluated.stored()
    ui.until(lambda: ui.backfill_status(killed) == "COMPLETED_FAILED")
    again = f'reexecutionParams: {{ parentRunId: "{killed}", strategy: FROM_FAILURE }}'
    resumed = ui.ask(f"mutation {{ reexecutePartitionBackfill({again}) {launched} }}")["backfillId"]
    ui.until(lambda: ui.finished("backfill", resumed) and len(finished | simulated_since(evaluated, before)) == 4)
    assert simulated_since(evaluated, before) == set(PARTITIONS) - finished
    assert len(evaluated.results().query("policy == 'gate:Gate'")) == 4

    before = evaluated.stored()
    toy_trips("2024-05-06", days=1).to_parquet(evaluated.data / "may.parquet")
    ui.ask(f'mutation {{ startSensor(sensorSelector: {{ {WHERE}, sensorName: "changed_files" }}) {{ __typename }} }}')
    assert ui.until(lambda: ui.finished("sensor_name", "changed_files")) == ["SUCCESS"]
    assert {"trips/2024-05", "evaluation/all"} <= evaluated.rewritten_since(before)
    assert not simulated_since(evaluated, before)
    ui.until(lambda: ui.backfill_status(resumed) == "COMPLETED_SUCCESS")
    ui.ask("mutation { reloadWorkspace { __typename } }")
    assert not any(ui.stale().values())


def test_sigterm_stops_it_with_its_servers_and_its_runs(open_ui):
    ui = open_ui()
    job = f'selector: {{ {WHERE}, jobName: "evaluate" }}'
    ui.ask(f"mutation {{ launchRun(executionParams: {{ {job} }}) {{ __typename }} }}")
    run = ui.held_run()
    children = psutil.Process(ui.process.pid).children(recursive=True)
    assert run in children
    ui.process.terminate()
    assert ui.process.wait(PATIENCE_S) == 0
    assert [child.cmdline() for child in children if is_alive(child)] == []


def test_dagster_gets_its_arguments_whole_without_exec_and_its_exit_code_is_passed_on(fresh):
    """On Windows `os.execve` splits arguments at their spaces."""
    python = fresh.folder / "Program Files" / "python"
    python.parent.mkdir()
    python.write_text('#!/bin/sh\nprintf "%s\\n" "$@"\nexit 3\n')
    python.chmod(0o755)
    script = f"import os, sys; del os.execv, os.execve; sys.executable = {str(python)!r}; "
    script += "from regime_assets.cli import main; main(['ui'])"
    process = fresh.start(Path(sys.executable).name, "-c", script)
    arguments = process.communicate()[0].splitlines()
    assert process.returncode == 3
    assert "ignore:Function `dev_command` is superseded" in arguments
