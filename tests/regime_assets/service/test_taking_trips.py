"""Posted trips, and the home changing under them."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

from regime_assets.stages.scenarios import loader_of
from regime_core.data.clock import to_seconds
from regime_core.errors import UserError
from resources.warehouse.tables.trips import TRIP_REJECTIONS, TRIPS
from tests.support.serving import project_of, quiet_trips, read_trips_in, rows_of, serving, study_of
from tests.support.studies import STUDY, toy_trips

pytestmark = pytest.mark.slow

AT = "2024-04-02T17:00"
FLEET = [{"vehicle_id": number, "lon": -74.02, "lat": 40.715} for number in range(12)]


def history_at(client, at):
    client.moves(at, FLEET, remember=False)
    return client.service._blocks.ready()[-1].history.at(to_seconds(pd.Timestamp(at))).trips()


def assert_same(found, expected):
    for name, column in vars(expected).items():
        np.testing.assert_array_equal(getattr(found, name), column, name)


def test_a_refreshed_home_is_taken_up_and_its_trips_count_once(lagging):
    trips = quiet_trips()
    today = trips[trips["pickup_at"].between("2024-04-01 12:00", AT)]
    with serving(lagging) as client:
        assert client.counts(rows_of(today.iloc[::2])) == (len(today.iloc[::2]), 0, 0)
        before = history_at(client, AT)
        today.to_parquet(lagging.data / "today.parquet")
        read_trips_in(lagging)
        assert_same(history_at(client, AT), before)
        client.service.look_at_home()
        twins = [rows_of(today.tail(1))[0] | {"trip_id": name} for name in "ab"]
        assert client.counts(rows_of(today.iloc[:-1]) + twins) == (1, len(today), 0)
        assert len(history_at(client, AT)) == trips["pickup_at"].between("2024-03-30", AT, "left").sum() + 1

        moves, april = client.moves("2024-04-02T09:00", FLEET), lagging.home / "tables/trips/2024-04.parquet"
        april.write_bytes(b"PAR1 and no more")
        client.service.look_at_home()
        health = client.get("/healthz")
        assert (health.status_code, health.json()["status"]) == (200, "stale")
        assert "damaged" in health.json()["home_error"]
        assert "regime_home_is_current 0.0" in client.get("/metrics").text
        for at in ("2024-04-02T01:00", "2024-04-02T05:00"):
            client.moves(at, FLEET)
        assert client.moves("2024-04-02T09:00", FLEET) == moves
        read_trips_in(lagging)
        client.service.look_at_home()
        assert client.get("/healthz").json() == {"status": "ok", "study": "toy", "policy": "anticipatory"}

        with pytest.raises(UserError, match="Another `regime serve`"), serving(lagging):
            pass


def test_an_export_with_zones_and_coarse_utc_times_is_read_cleaned_and_spread_as_its_file_is(tmp_path):
    trips = toy_trips(days=6)
    cells = {f"cell {x}{y}": (-74.06 + 0.06 * x, 40.65 + 0.05 * y) for x in (0, 1) for y in (0, 1)}
    features = [
        {
            "type": "Feature",
            "properties": {"code": name},
            "geometry": shapely.box(x, y, x + 0.06, y + 0.05).__geo_interface__,
        }
        for name, (x, y) in cells.items()
    ]
    (tmp_path / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))

    def cell(end):
        return [f"cell {int(x > -74)}{int(y > 40.7)}" for x, y in trips[[f"{end}_lon", f"{end}_lat"]].to_numpy()]

    utc = trips["pickup_at"].dt.round("15min") + pd.Timedelta(hours=4)
    minutes = (trips["dropoff_at"] - trips["pickup_at"]).dt.total_seconds() / 60
    export = pd.DataFrame({"Order": trips.index, "Start": utc.dt.strftime("%d/%m/%Y %H:%M"), "Minutes": minutes})
    export["From"], export["to"] = cell("pickup"), [{"area": name} for name in cell("dropoff")]
    export.loc[export.index[-900::50], "From"] = "nowhere"
    export.loc[export.index[-901::70], "Minutes"] = 500
    export.loc[export.index[-902::90], "Start"] = "soon"
    source = """zones = "zones.geojson"
        times = "utc"
        [source.columns]
        trip_id = "Order"
        pickup_at = "Start"
        duration_s = "Minutes in minutes"
        pickup_zone = "From"
        dropoff_zone = "to.area"
        [simulation]"""
    text = STUDY.replace("[simulation]", source)
    whole = project_of(study_of(tmp_path, export, text))
    stored, rejected = (whole.home.read(table, whole.sources.months) for table in (TRIPS, TRIP_REJECTIONS))
    history = loader_of(whole, whole.study.scenarios["tuesday"]).load().history
    filed = int(utc.searchsorted(pd.Timestamp("2024-04-02 04:00")))
    part = study_of(tmp_path / "part", export[:filed], text.replace("zones.geojson", "../zones.geojson"))
    with serving(part) as client:
        answers, sent = [], filed
        for at in pd.date_range("2024-04-02 16:00", periods=4, freq="8min"):
            known = int(trips["pickup_at"].searchsorted(at))
            answers.append(client.ask("/v1/trips", trips=rows_of(export[sent:known][::-1])))
            sent = known
            assert_same(history_at(client, str(at)), history.before(to_seconds(at)).trips())
        answers.append(client.ask("/v1/trips", trips=rows_of(export[sent:])))
        reasons = pd.DataFrame([answer["reasons"] for answer in answers]).sum()
        assert len(reasons) == 3 and reasons.to_dict() == rejected.groupby("reason")["rows"].sum().to_dict()
        assert client.counts(rows_of(stored.tail(2000))) == (0, 2000, 0)


def test_posted_trips_outlast_an_evaluation_that_runs_beside_the_service(evaluated):
    rows = rows_of(toy_trips(first_day="2024-04-04", days=1).head(5))
    with serving(evaluated, "none") as client:
        assert client.counts(rows) == (5, 0, 0)
        evaluated.evaluate()
    with serving(evaluated, "none") as client:
        assert client.counts(rows) == (0, 5, 0)
