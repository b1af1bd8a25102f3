import subprocess
import sys

import pytest

# As on Windows, the worker is always given the same parent.
WORKER = """
import os, sys, time
from resources.workers.local_workers import _leave_with_parent
os.getppid = lambda: int(sys.argv[1])
_leave_with_parent(int(sys.argv[1]))
print("watching", flush=True)
time.sleep(120)
"""


@pytest.mark.pipeline
@pytest.mark.parametrize("is_reaped", [True, False])
def test_a_worker_leaves_when_its_run_is_killed_and_not_before(is_reaped):
    with (
        subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"]) as run,
        subprocess.Popen([sys.executable, "-c", WORKER, str(run.pid)], stdout=subprocess.PIPE) as worker,
    ):
        try:
            assert worker.stdout.readline().strip() == b"watching"
            with pytest.raises(subprocess.TimeoutExpired):
                worker.wait(0.6)
            run.kill()
            if is_reaped:
                run.wait()
            assert worker.wait(30) == 1
        finally:
            run.kill()
            worker.kill()
