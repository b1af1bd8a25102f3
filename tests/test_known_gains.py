"""benchmarks/gains.py in small: the verdict on synthetic fleets whose true gain is known."""

import ast
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from benchmarks import test_bed
from benchmarks.test_bed.city import DAY_S
from benchmarks.test_bed.fleets import FOLLOWING, Fleet
from benchmarks.test_bed.simulator import Run
from benchmarks.test_bed.studies import FULLEST, verdict_on
from benchmarks.test_bed.truth import Truth

pytestmark = pytest.mark.pipeline

FLEET = Fleet.drawn(7, trips_a_day=1500)


def test_the_simulator_knows_the_product_only_as_a_planner():
    paths = [path for path in Path(test_bed.__file__).parent.glob("*.py") if path.name != "studies.py"]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]
    imports = {(one.module, name.name) for one in nodes if isinstance(one, ast.ImportFrom) for name in one.names}
    assert {one for one in imports if one[0].startswith(("regime", "resources"))} == {("regime_core.api", "Planner")}


def test_standing_drivers_drive_from_each_drop_off_to_the_next_pickup_and_no_further():
    run = Run(replace(FLEET, drivers="standing")).play(DAY_S)
    rides = pd.DataFrame({"vehicle": run.vehicle, "at_s": run.arrived_s}).dropna().sort_values("at_s")
    pairs = rides.reset_index().assign(last=lambda rows: rows.groupby("vehicle")["index"].shift()).dropna()
    last, following = pairs["last"].to_numpy(int), pairs["index"].to_numpy()
    km = FLEET.city.road_km(FLEET.requests.dropoff_xy[last], FLEET.requests.pickup_xy[following])
    assert run.empty_km[following] == pytest.approx(km)
    assert (run.arrived_s[following] > run.dropoff_s[last]).all()


def test_a_fleet_that_already_follows_the_policy_is_promised_nothing(tmp_path):
    truth = Truth.of(replace(FLEET, drivers=FOLLOWING))
    verdicts = {kind: verdict_on(truth.log, kind, tmp_path / kind, blocks=6) for kind in ("waits", FULLEST)}
    for verdict in verdicts.values():
        assert verdict["action"] == "measure"
        assert verdict["benefit_low"] < truth.gain == 0 < verdict["benefit_high"]
    assert verdicts["waits"]["missing"] == "calibration.empty_km_per_trip"
    assert abs(verdicts[FULLEST]["benefit_per_request"]) < 0.08 * truth.today.cost


def test_a_fleet_with_a_large_gain_is_told_to_pilot(tmp_path):
    truth = Truth.of(replace(FLEET, drivers="heading home"))
    verdict = verdict_on(truth.log, FULLEST, tmp_path, blocks=6)
    assert truth.gain > 0.2 * truth.today.cost and verdict["action"] == "pilot"
    assert verdict["benefit_low"] < truth.gain < verdict["benefit_high"]
    # So small a fleet, on half the blocks, is estimated less closely than the benchmark's.
    assert verdict["benefit_per_request"] == pytest.approx(truth.gain, abs=0.12 * truth.today.cost)
