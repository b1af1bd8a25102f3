import json

import numpy as np
import pytest

from regime_core.planning.moments import Moment
from regime_core.planning.snapshot import Snapshot
from resources.readers.fleets import read_snapshot
from resources.readers.formats.posted_rows import PostedRows


@pytest.mark.parametrize(
    ("lon", "free_at"),
    [
        ([-73.98765432101234, -74], ["2024-04-01T08:00:01.123456", None]),
        ([1e-7, 2], ["2024-04-01 08:00", ""]),
        (["-73,5", " -74 "], ["2024-04-01T12:00:00Z", "n/a"]),
        (["-73.5", -74], [1711972800, "13/04/2024 8:00 PM"]),
        ([-73.5, -74], ["2024-04-01T24:00", "2024-04-01T08:00:60"]),
    ],
)
def test_rows_are_read_as_a_file_of_them_is(tmp_path, lon, free_at):
    rows = [
        {"Vehicle ID": 7, "Longitude": lon[0], "lat": 40, "freeAt": free_at[0], "instructions_last_hour": 1.5},
        {"Vehicle ID": " b ", "Longitude": lon[1], "lat": 40.5, "freeAt": free_at[1], "held_until": free_at[0]},
    ]
    (tmp_path / "fleet.json").write_text(json.dumps(rows))
    moment = Moment.of("2024-04-01", "America/New_York", "")
    posted = Snapshot.of(PostedRows.of("vehicles", rows), moment, None)
    filed = read_snapshot(tmp_path / "fleet.json", moment, None)
    np.testing.assert_equal(vars(posted) | {"path": None}, vars(filed) | {"path": None})
