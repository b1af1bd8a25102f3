"""Archives a small home, for the tests of stored homes. Run it in a checkout of the release, once for each format.

    python -m tests.promises.write_home fixed /srv/example tests/promises/home-format-1.tar.xz
    python -m tests.promises.write_home served /srv/served tests/promises/live-format-1.tar.xz

A home holds its own absolute path, so give a folder whose name may be published.
"""

import json
import shutil
import sys
import tarfile
from pathlib import Path

import duckdb

from benchmarks.synthetic_fleets import World, log_of
from regime_core.simulation.habits import Drift
from tests.support.serving import rows_of, serving
from tests.support.studies import StudyFolder

OWN_POLICY = """\
import numpy as np

from regime_core.api import Moves


class ToTheLastRider:
    def decide(self, situation):
        last_xy = situation.history.trips(situation.now_s - 600).pickup_xy[-1:]
        vehicles = np.flatnonzero(situation.fleet.free)[: len(last_xy)]
        return Moves(vehicles, last_xy[: len(vehicles)])
"""


CALIBRATED_STUDY = """\
seeds = [1]
policies = ["anticipatory", "mpc", "share_lp"]
source = { city = "toyville", timezone = "UTC", files = ["log.parquet"] }
leaderboard = { forecasts = [], ablations = false }
scenarios = { evening = 2024-04-01T16:00:00 }
simulation = { fleet = "calibrated", batch_s = 60 }
calibration = { vehicle_hours_per_trip = 0.6 }
"""


def write_served(folder):
    """A calibrated home whose files end at 21:00. The service was then sent an hour's trips, and gave two plans."""
    study, log = StudyFolder(folder), log_of(World(3, Drift(), requests_per_hour=120).block())
    folder.mkdir(parents=True)
    study.study.write_text(CALIBRATED_STUDY)
    log[log["requested_at"] < "2024-04-01 21:00"].to_parquet(folder / "log.parquet")
    study.evaluate()
    late = log[log["requested_at"].between("2024-04-01 21:00", "2024-04-01 22:00")]
    trips = rows_of(late.assign(trip_id=[f"r-{row}" for row in range(len(late))]))
    vehicles = [{"vehicle_id": f"cab-{n}", "lon": -74.06 + 0.002 * n, "lat": 40.66} for n in range(12)]
    with serving(study) as client:
        assert client.counts(trips) == (len(trips), 0, 0)
        moves = [client.moves(at, vehicles) for at in ("2024-04-01T22:00", "2024-04-01T22:03")]
    (folder / "sent.json").write_text(json.dumps({"trips": trips, "vehicles": vehicles, "moves": moves}))


def write_fixed(folder):
    study = StudyFolder.create(folder)
    (folder / "mine.py").write_text(OWN_POLICY)
    study.edit('["none", "share_lp"]', '["gap_lp", "share_lp", "priced", "mine:ToTheLastRider"]')
    study.append('[policy.priced]\nuse = "anticipatory"\nkm_worth_s = 60\n\n[fleet_sensitivity]\nscales = [0.5]')
    study.evaluate()
    with duckdb.connect(study.home / "warehouse.duckdb") as con:
        con.execute(
            "CREATE TABLE depots (name VARCHAR PRIMARY KEY, vehicles INTEGER NOT NULL DEFAULT 0);"
            "INSERT INTO depots VALUES ('north', 12), ('süd', 7);"
            "CREATE VIEW my_waits AS SELECT policy, avg(mean_wait_s) AS wait_s FROM simulation_results GROUP BY 1;"
            "CREATE MACRO minutes(seconds) AS seconds / 60;"
            "CREATE SCHEMA notes; CREATE TABLE notes.todo AS SELECT 'ask the depot' AS note"
        )


def write_home(kind, folder, archive):
    {"fixed": write_fixed, "served": write_served}[kind](folder)
    shutil.rmtree(folder / "__pycache__", ignore_errors=True)
    with tarfile.open(archive, "w:xz") as tar:
        tar.add(folder, ".")


if __name__ == "__main__":
    write_home(sys.argv[1], *map(Path, sys.argv[2:]))
