import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import pandas as pd
import pytest

from regime_core.errors import UserError
from resources.workers.pool import Pool

pytestmark = pytest.mark.pipeline

# It stays put, like `none`. The first worker to reach it is killed outright, in the middle of its task.
FATAL_POLICY = """
import os, pathlib, signal
from regime_core.api import Moves

class Fatal:
    def decide(self, situation):
        try:
            pathlib.Path(__file__).with_name("killed").touch(exist_ok=False)
        except FileExistsError:
            return Moves.none()
        os.kill(os.getpid(), signal.SIGKILL)
"""


def without_runs(folder):
    for path in (folder.home / "tables" / "simulation_runs").glob("*--*.parquet"):
        path.unlink()
    return folder


def test_two_workers_give_the_results_of_one(evaluated, evaluated_once):
    without_runs(evaluated).evaluate("--workers", "2")
    pd.testing.assert_frame_equal(evaluated.results(), evaluated_once.results(), check_exact=True)


def test_finished_work_is_handed_over_before_a_failure():
    pool, done = Pool(workers=2), []
    with pytest.raises(ValueError, match="invalid literal"):
        done.extend(pool.run(int, ["1", "2", "x"]))
    pool.close()
    assert sorted(done) == [("1", 1), ("2", 2)]


def test_a_scenarios_later_tasks_go_to_the_worker_that_had_it():
    def process_of(pool, *scenarios):
        return dict(pool.run(lambda _: os.getpid(), scenarios, lambda scenario: scenario))

    with closing(Pool(workers=3)) as pool:
        first = process_of(pool, "a", "b", "c")
        assert len(set(first.values())) == 3
        assert process_of(pool, "c", "a", "b") == first
        assert [process_of(pool, one)[one] for one in "cba"] == [first[one] for one in "cba"]
        assert process_of(pool, "new", "c")["c"] == first["c"]


def test_an_idle_worker_takes_a_task_whose_own_worker_is_busy():
    with closing(Pool(workers=2)) as pool:
        for _ in range(2):
            assert len({pid for _, pid in pool.run(lambda _: os.getpid(), [1, 2], lambda _: "same")}) == 2


def test_work_that_follows_failures_which_nobody_waited_for_is_done():
    def work(task):
        time.sleep(task == "bad")
        return int(task)

    with closing(Pool(workers=2)) as pool:
        list(pool.run(work, ["1", "2"]))
        assert next(pool.run(work, ["1", "bad", "bad"])) == ("1", 1)
        assert sorted(pool.run(work, ["3", "4"])) == [("3", 3), ("4", 4)]


def test_a_killed_worker_is_reported_and_does_not_hang_the_run():
    pool = Pool(workers=2)
    with pytest.raises(UserError, match="A worker was killed"):
        list(pool.run(os._exit, [1, 1]))
    pool.close()


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed", reason="needs the cluster extra")
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    about = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *loopback, "--scheduler-file", about]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = dask("scheduler", "--port", "0")
        workers = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        while scheduler.poll() is None and not (about.exists() and about.read_text().endswith("}")):
            time.sleep(0.1)
        yield json.loads(about.read_text())["address"], scheduler, workers


def test_dask_gives_the_same_results_though_a_worker_is_killed_mid_run(evaluated, evaluated_once, cluster):
    address, _, workers = cluster
    (evaluated.folder / "fatal.py").write_text(FATAL_POLICY)
    evaluated.edit('"share_lp"]', '"share_lp", "fatal:Fatal"]')
    without_runs(evaluated).evaluate("--scheduler", address)
    assert [worker.poll() for worker in workers].count(-9) == 1
    results = evaluated.results().query("policy != 'fatal:Fatal'").reset_index(drop=True)
    pd.testing.assert_frame_equal(results, evaluated_once.results(), check_exact=True)


@pytest.fixture
def impatient(cluster, monkeypatch):
    """Shortens the waits, once the workers have joined."""
    from distributed import Client

    with Client(cluster[0], set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    monkeypatch.setattr("resources.workers.cluster._PATIENCE_S", 5)
    monkeypatch.setattr("resources.workers.cluster._CONNECT_TIMEOUT_S", 5)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM, signal.SIGSTOP], ids=lambda how: how.name)
def test_a_lost_scheduler_is_reported_after_what_finished(cluster, impatient, how):
    address, scheduler, _ = cluster
    with closing(Pool(scheduler=address)) as pool:
        results = pool.run(time.sleep, [0, 3600, 3600])
        assert next(results) == (0, None)
        scheduler.send_signal(how)
        with pytest.raises(UserError, match=f"scheduler at {address} stopped.*Finished work is stored"):
            next(results)
        with pytest.raises(UserError, match=address):
            list(pool.run(time.sleep, [0]))


def test_a_scheduler_that_loses_all_its_workers_is_reported(cluster, impatient):
    address, _, workers = cluster
    with closing(Pool(scheduler=address)) as pool:
        results = pool.run(time.sleep, [0, 3600])
        assert next(results) == (0, None)
        for worker in workers:
            worker.kill()
        with pytest.raises(UserError, match="has no workers left"):
            next(results)


def test_a_tasks_own_error_is_not_blamed_on_the_scheduler(cluster, tmp_path):
    with closing(Pool(scheduler=cluster[0])) as pool:
        with pytest.raises(FileNotFoundError):
            list(pool.run(os.stat, [tmp_path / "missing"]))
        assert list(pool.run(int, ["1"])) == [("1", 1)]
