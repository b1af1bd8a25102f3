"""A run with nothing to do, and `regime plan`, on the 2.6 million Manhattan trips, against the first release."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import Row, real
from benchmarks.revisions import compared, on_both

_STUDY = """\
seeds = [1]
policies = ["share_lp"]
source = {{ city = "nyc", files = {files} }}
leaderboard = {{ forecasts = [], ablations = false, scenarios = 1 }}
scenarios = {{ monday = 2016-04-04T08:00:00, tuesday = 2016-04-05T16:00:00 }}
"""
_COMMANDS = {
    "a run with nothing to do": ("evaluate", "--workers", "1"),
    "`regime plan` for 600 vehicles": ("plan", "--at", "2016-04-08T17:30", "--fleet", "fleet.csv"),
}


def run() -> Iterator[Row]:
    files = json.dumps(str(real("manhattan-2016") / "*.parquet"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "study.toml").write_text(_STUDY.format(files=files))
        lon_lat = np.random.default_rng(0).uniform((-74.005, 40.72), (-73.975, 40.76), (600, 2))
        pd.DataFrame(lon_lat, columns=["lon", "lat"]).to_csv(folder / "fleet.csv", index_label="vehicle_id")
        for what, command in _COMMANDS.items():
            on_both(folder, *command)  # It fills the homes.
            release_s, today_s = np.min([[one.cpu_s for one in on_both(folder, *command)] for _ in range(3)], axis=0)
            yield from compared(what, release_s, today_s, "CPU s")
