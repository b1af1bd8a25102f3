"""Real public data, read in place where a checkout has them beside it. They are no part of the project."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("REGIME_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))


def real(relative):
    path = DATA / relative
    if not path.exists():
        pytest.skip(f"needs the real data set {relative}; set REGIME_TEST_DATA to the folder that holds it")
    return path
