"""`regime evaluate` on the demo in an empty home, against the first release's demo, which had no calibration."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row
from benchmarks.revisions import compared, on_both


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        release, today = on_both(Path(name), "evaluate", "--workers", "2")
    yield from compared("the whole command", release.cpu_s, today.cpu_s, "CPU s")
    yield from compared("by the clock, on two workers", release.clock_s, today.clock_s, "s")
