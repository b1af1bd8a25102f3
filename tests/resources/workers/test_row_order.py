import numpy as np
import pandas as pd
import pytest

from resources.workers.row_order import sorted_rows

MIDNIGHT = np.datetime64("2024-04-01", "us")
VALUES = (
    np.array([3, 1, 263], dtype=np.int32),
    np.array([-5, 65_529, 65_530, 70_000, 70_001, 2**51]),
    np.array([0, 65_534, np.nan]),
    np.array([0, 65_535, np.nan]),
    np.array([-74.0, -73.9, -73.9 + 1e-9, np.nan]),
    np.array([0.5]),
    np.array([np.nan]),
    MIDNIGHT + np.array([0, 1, "NaT"], dtype="timedelta64[us]"),
)


@pytest.mark.parametrize("count", [0, 1, 8, 200])
def test_rows_come_as_a_stable_sort_on_every_column_gives_them(count):
    # Among many rows all tie on their first columns. Among a few, those must decide.
    for seed in range(200 if count == 8 else 5):
        random = np.random.default_rng(seed)
        since_s = random.choice([[1, 2], [1, 65_536], [1, 1 + 1e-6]][seed % 3], count)
        moments = MIDNIGHT + np.rint(since_s * 1e6).astype("timedelta64[us]")
        columns = [random.choice(VALUES[kind], count) for kind in random.integers(len(VALUES), size=4)]
        frame = pd.DataFrame(dict(enumerate([moments, *columns, np.arange(count)])))
        assert sorted_rows(moments, columns).tolist() == frame.sort_values(list(frame)).index.tolist()
