"""Running a program so that nothing it started outlives it. `dagster dev` leaves its runs behind when it stops."""

import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

import psutil

_LOOK_EVERY_S = 0.5
# Within the 10 s that a container gets to stop.
_GRACE_S = 6
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def run_until_stopped(command: Sequence[str], environment: Mapping[str, str]) -> int:
    """Returns the program's exit code, or 0 if this process was told to stop."""
    received: list[int] = []
    for number in _STOP_SIGNALS:
        # Only `nohup` is heeded. A shell's background job ignores SIGINT, and Dagster would then ignore SIGTERM too.
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda caught, _: received.append(caught))
    if hasattr(signal, "pthread_sigmask"):  # A parent's blocked signals are inherited as well.
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    # Not `os.execve`: on Windows it splits an argument at its spaces, and returns while the program still runs.
    program = subprocess.Popen(command, env=environment)
    family = {psutil.Process(program.pid)}
    try:
        while not received and program.poll() is None:
            family = _alive_with_descendants(family)
            time.sleep(_LOOK_EVERY_S)
    finally:
        _stop(family)
    exit_code = program.wait()
    return 0 if received else exit_code


def _alive_with_descendants(processes: set[psutil.Process]) -> set[psutil.Process]:
    """The known ones are kept, because an orphan can no longer be found through its parent."""
    found: set[psutil.Process] = set()
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process not in found and process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found |= {process, *process.children(recursive=True)}
    return found


def _stop(family: set[psutil.Process]) -> None:
    asked: set[psutil.Process] = set()
    deadline_s = time.monotonic() + _GRACE_S
    while family := _alive_with_descendants(family):
        for process in family:
            with suppress(psutil.NoSuchProcess):
                if time.monotonic() > deadline_s:
                    process.kill()
                elif process not in asked:
                    process.terminate()
        asked |= family
        time.sleep(_LOOK_EVERY_S / 5)
