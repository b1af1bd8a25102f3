import base64
import json
import re
import zlib

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from regime_core.data.prices import Prices
from regime_core.replay import page
from regime_core.replay.ground import Ground
from regime_core.replay.packing import packed
from regime_core.replay.tracks import OFF_DUTY
from tests.support.replayed_runs import toy_run
from tests.support.small_blocks import street_grid


def unpacked(text):
    steps = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(4, -1).T @ 256 ** np.arange(4)
    return np.where(steps % 2, -(steps + 1) // 2, steps // 2).cumsum()


def rendered(block, records):
    side, caption = page.Side("roaming", records), page.Caption("toy", "monday", False, Prices())
    text = page.render_replay(block, side, side, Ground.of(block, []), caption)
    return text, json.loads(re.search('type="application/json">(.*?)</script>', text)[1])


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.integers(-(10**8), 10**8)))
def test_packing_loses_nothing(values):
    assert unpacked(packed({"x": np.array(values, dtype=np.int64)})["x"]).tolist() == values


def test_the_ground_is_outlines_or_streets_or_else_earlier_trips(tmp_path_factory):
    plain, on_streets = (
        toy_run("calibrated", one, tmp_path_factory.getbasetemp())[0] for one in ("learned", "network")
    )
    islands = shapely.MultiPolygon([shapely.box(-74.0, 40.7, -73.99, 40.71), shapely.box(-74.1, 40.6, -74.05, 40.65)])
    grounds = Ground.of(plain, [islands]), Ground.of(on_streets, []), Ground.of(plain, [])
    has = [[len(part) > 0 for part in (one.outlines_xy, one.streets_xy, one.trip_ends_xy)] for one in grounds]
    assert has == np.eye(3, dtype=bool).tolist()
    assert [np.ptp(ring[:, 1]) for ring in grounds[0].outlines_xy] == pytest.approx([1.112, 5.56], rel=1e-3)
    assert len(grounds[1].streets_xy) == len({frozenset(ends) for ends in street_grid().edges()})
    assert np.hypot(*np.diff(grounds[1].streets_xy, axis=1)[:, 0].T) == pytest.approx(0.4, rel=1e-2)


@pytest.mark.parametrize(("limit", "value"), [("_MOST_TRACK_BYTES", 6000), ("_MOST_VEHICLES_DRAWN", 10)])
def test_a_large_run_is_thinned_and_says_so_but_its_totals_are_whole(tmp_path_factory, monkeypatch, limit, value):
    block, records, _ = toy_run("fixed", "straight-line", tmp_path_factory.getbasetemp())
    text, whole = rendered(block, records)
    assert "This run is large" not in text and "Synthetic" not in text
    assert rendered(block, records)[0] == text
    monkeypatch.setattr(page, limit, value)
    text, thinned = rendered(block, records)
    every = int(re.search(r"one vehicle and one rider in (\d+)", text)[1])
    drawn = (unpacked(thinned["tracks"][0]["vehicles"]["state"]) == OFF_DUTY).sum()
    assert drawn == len(block.fleet_xy[::every])
    assert drawn <= page._MOST_VEHICLES_DRAWN and len(json.dumps(thinned["tracks"])) <= page._MOST_TRACK_BYTES
    assert thinned["totals"] == whole["totals"]
