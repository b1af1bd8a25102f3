"""What `make run` spends on installing the last commit, with empty download caches, against the first release."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import Row, cpu_s
from benchmarks.revisions import RELEASE, compared, unpack


def _install_s(revision: str) -> tuple[float, float]:
    """CPU time, and time by the clock."""
    with tempfile.TemporaryDirectory() as name:
        folder = unpack(revision, Path(name, "clone"))
        environment = os.environ | {"PIP_CACHE_DIR": f"{name}/pip", "UV_CACHE_DIR": f"{name}/uv"}
        make = partial(subprocess.run, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
        started_s = time.perf_counter()
        return cpu_s(partial(make, ["make", ".venv/installed"]), repeats=1), time.perf_counter() - started_s


def run() -> Iterator[Row]:
    for unit, release_s, today_s in zip(("CPU s", "s"), _install_s(RELEASE), _install_s("HEAD"), strict=True):
        yield from compared("installing, and compiling the kernels", release_s, today_s, unit)
