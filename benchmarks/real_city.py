"""`regime evaluate` on a real day of all New York's yellow taxis, from the raw file, against the first release."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row, real
from benchmarks.revisions import compared, on_both

_STUDY = """\
seeds = [1, 2, 3]
policies = ["gap_lp", "proportional", "anticipatory"]
source = {{ city = "nyc", files = [{file}] }}
simulation = {{ fleet_ratio = 0.45 }}
[scenarios]
am = 2015-12-01T08:00:00
midday = 2015-12-01T12:00:00
pm = 2015-12-01T16:00:00
evening = 2015-12-01T20:00:00
"""


def run() -> Iterator[Row]:
    file = json.dumps(str(real("nyc-2015/yellow_tripdata_2015-12-01.parquet")))
    with tempfile.TemporaryDirectory() as name:
        Path(name, "study.toml").write_text(_STUDY.format(file=file))
        release, today = on_both(Path(name), "evaluate", "--workers", "2")
    yield from compared("the whole command", release.cpu_s, today.cpu_s, "CPU s")
    yield from compared("by the clock, on two workers", release.clock_s, today.clock_s, "s")
