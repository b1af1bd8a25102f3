"""The first release beside today's code, so that both can be measured in one run."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benchmarks.measuring import Row, Skipped

RELEASE = "a859f9d"
CHECKOUT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Usage:
    """Of a command and the processes that it waited for. `peak_gb` is that of the largest."""

    cpu_s: float
    clock_s: float
    peak_gb: float


def unpack(revision: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", revision], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        raise Skipped(f"needs a git clone that holds {revision}")
    folder.mkdir()
    subprocess.run(["tar", "x"], cwd=folder, input=archive.stdout, check=True)
    return folder


@cache
def both_codes() -> dict[str, Path]:
    """The release and today's code, each with its kernels compiled as `make` would, by the name of a home for it."""
    scratch = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, scratch)
    codes = {"release-home": unpack(RELEASE, scratch / "release"), "home": CHECKOUT}
    for code in codes.values():
        run_python(code, scratch, str(code / "scripts" / "compile_kernels.py"))
    return codes


def run_python(code: Path, folder: Path, *arguments: str) -> Usage:
    """Runs this environment's Python in `folder` on the project in `code`."""
    environment = os.environ | {"PYTHONPATH": str(code), "PYTHONDONTWRITEBYTECODE": ""}
    with tempfile.TemporaryFile() as said:
        started_s = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-P", *arguments], cwd=folder, env=environment, stdout=said, stderr=said
        )
        _, process.returncode, used = os.wait4(process.pid, 0)
        if process.returncode:
            said.seek(0)
            raise RuntimeError(said.read().decode(errors="replace"))
    peak_bytes = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(used.ru_utime + used.ru_stime, time.perf_counter() - started_s, peak_bytes / 1e9)


def regime(code: Path, folder: Path, *arguments: str) -> Usage:
    return run_python(code, folder, str(Path(sys.executable).with_name("regime")), *arguments)


def on_both(folder: Path, *arguments: str) -> list[Usage]:
    """A `regime` command under the release and then under today's code, each with a home of its own."""
    return [regime(code, folder, *arguments, "--home", home) for home, code in both_codes().items()]


def compared(what: str, release: float, today: float, unit: str) -> Iterator[Row]:
    yield Row(f"{what}, release", release, unit)
    yield Row(f"{what}, today", today, unit)
    yield Row(f"{what}, today over release", today / release, "times")
