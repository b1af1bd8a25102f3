import json
import re
from pathlib import Path

import pandas as pd
import pytest
import shapely

from regime_core.replay import exports
from regime_core.replay.tables import rider_table, vehicle_table
from regime_core.simulation.metrics import summarise
from tests.support.replayed_runs import toy_run

NAME = '=<b>"a,\u2028b"\x85é'


def test_the_tables_add_up_to_the_runs_figures(run):
    block, records, _ = run
    riders, legs, figures = rider_table(block, records), vehicle_table(block, records), summarise(block, records)
    assert 0 < riders["served"].sum() == figures["served"] < figures["requests"] == len(riders)
    assert riders["wait_s"].mean() == pytest.approx(figures["mean_wait_s"])
    assert riders["pickup_km"].sum() == pytest.approx(figures["pickup_km"]) == legs["pickup_km"].sum()
    assert legs["reposition_km"].sum() == pytest.approx(figures["reposition_km"])
    rides = legs[legs["state"] == "with_rider"].merge(riders, on=["rider", "vehicle"])
    assert len(rides) == figures["served"]
    for of_leg, of_rider in (("started_at", "arrived_at"), ("ended_at", "dropoff_at"), ("from_lat", "pickup_lat")):
        assert (rides[of_leg] == rides[of_rider]).all()
    assert (rides["arrived_at"] - rides["requested_at"]).dt.total_seconds().tolist() == pytest.approx(rides["wait_s"])
    assert riders["pickup_lon"].between(-74.1, -73.9).all() and legs["to_lat"].between(40.6, 40.8).all()


@pytest.fixture(params=[rider_table, vehicle_table])
def table(request, tmp_path_factory):
    return request.param(*toy_run("fixed", "straight-line", tmp_path_factory.getbasetemp())[:2]).assign(policy=NAME)


def test_every_column_is_documented(table):
    page = (Path(__file__).parents[3] / "docs" / "how-to" / "replay.md").read_text()
    assert set(table) <= set(re.findall(r"`(\w+)`", page))


@pytest.mark.parametrize("suffix", exports.WRITERS)
def test_a_file_reads_back_as_the_table(table, suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(exports, "_ROWS_AT_ONCE", 70)
    exports.WRITERS[suffix](table, path := tmp_path / f"run{suffix}")
    if suffix == ".geojson":
        features = json.loads(path.read_bytes())["features"]
        read, shapes = pd.DataFrame(one["properties"] for one in features), [one["geometry"] for one in features]
        shapes = shapely.from_geojson([*map(json.dumps, shapes)])
        assert shapely.is_valid(shapes).all()
        assert [list(one.coords[-1]) for one in shapes] == table.iloc[:, -3:-1].to_numpy().tolist()
    else:
        read = pd.read_csv(path) if suffix == ".csv" else pd.read_parquet(path)
    expected = table.assign(policy=f"'{NAME}") if suffix == ".csv" else table
    pd.testing.assert_frame_equal(read.astype(table.dtypes), expected)
