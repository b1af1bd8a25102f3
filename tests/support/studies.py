"""A small study on the toy city, in a folder of its own, and ways to run it and look at what it stored."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
from click.testing import CliRunner

from regime_assets.cli import main
from tests.support.toy_city import toy_frame

STUDY = """\
name = "toy"
seeds = [1, 2]
policies = ["none", "share_lp"]

[source]
city = "toyville"
timezone = "America/New_York"
files = ["data/*.parquet"]

[simulation]
fleet_ratio = 0.4

[leaderboard]
forecasts = ["recent"]
ablations = false

[scenarios]
monday = 2024-04-01T08:00:00
tuesday = 2024-04-02T16:00:00
"""


def toy_trips(first_day="2024-03-28", days=7, seed=0):
    trips = toy_frame(days=days, per_hour=60, seed=seed)
    trips[["pickup_at", "dropoff_at"]] += pd.Timestamp(first_day) - pd.Timestamp("2024-04-01")
    return trips


class StudyFolder:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.study, self.home, self.data = (self.folder / name for name in ("study.toml", "home", "data"))

    @classmethod
    def create(cls, folder):
        made = cls(folder)
        made.data.mkdir(parents=True)
        made.study.write_text(STUDY)
        trips = toy_trips()
        for month, rows in trips.groupby(trips["pickup_at"].dt.strftime("%Y-%m")):
            rows.to_parquet(made.data / f"trips_{month}.parquet", index=False)
        return made

    def copy_to(self, folder):
        return StudyFolder(shutil.copytree(self.folder, folder))

    def edit(self, old, new):
        text = self.study.read_text()
        assert old in text
        self.study.write_text(text.replace(old, new))

    def append(self, text):
        self.study.write_text(f"{self.study.read_text()}\n{text}\n")

    def regime(self, command, *arguments):
        study = ["--study", self.study] if command == "sql" else [self.study]
        return regime(command, *arguments, *study, "--home", self.home)

    def evaluate(self, *arguments):
        result = self.regime("evaluate", "--workers", "1", *arguments)
        assert result.exit_code == 0, result.output
        return result

    def refusal(self):
        """The one message of an evaluation that must fail."""
        result = self.regime("evaluate", "--workers", "1")
        assert result.exit_code == 1
        assert sum(line.startswith("Error:") for line in result.stderr.splitlines()) == 1
        return result.stderr[result.stderr.index("Error:") :]

    def start(self, *command, **options):
        """A real process of `regime` or `dagster`, in the study's folder."""
        settings = {"REGIME_HOME": str(self.home), "REGIME_WORKERS": "1"} | options.pop("env", {})
        program = Path(sys.executable).with_name(command[0])
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen([program, *command[1:]], cwd=self.folder, env=os.environ | settings, **pipes | options)

    def query(self, select):
        with duckdb.connect(self.home / "warehouse.duckdb", read_only=True) as con:
            return con.execute(select).df()

    def results(self):
        return self.query("FROM simulation_results ORDER BY scenario, seed, policy")

    def stored(self):
        """Each stored partition, with a number that changes whenever it is written again."""
        files = (self.home / "tables").glob("*/*.parquet")
        return {f"{path.parent.name}/{path.stem}": path.stat().st_mtime_ns for path in files}

    def rewritten_since(self, before):
        return {name for name, written in self.stored().items() if before.get(name) != written}


def regime(*arguments):
    return CliRunner().invoke(main, [str(one) for one in arguments], catch_exceptions=False)
