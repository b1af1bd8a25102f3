"""benchmarks/calibration.py does this on twenty logs."""

import pytest

from benchmarks.calibration import errors_pct
from benchmarks.synthetic_fleets import Chasing, World
from regime_core.simulation.habits import Drift


@pytest.mark.slow
@pytest.mark.parametrize(
    "world",
    [
        World(1, Drift(2, 5, 4), requests_per_hour=200, accept_s=90, idle_share=0.35),
        World(2, Chasing(3), requests_per_hour=200, idle_share=0.55, accept_s=10),
    ],
    ids=["like the model", "unlike it"],
)
def test_the_true_waits_and_empty_distance_are_recovered(world):
    wait_error_pct, empty_error_pct = errors_pct(world, seeds=(1,))
    assert abs(wait_error_pct) < 10
    assert abs(empty_error_pct) < 30
