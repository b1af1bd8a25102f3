"""What is acknowledged is in the home, and the health says when it could not be."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from regime_core.errors import UserError
from tests.support.serving import quiet_trips, rows_of, serving

pytestmark = pytest.mark.slow

ROWS = rows_of(quiet_trips().tail(30))
PLAN = {"at": "2024-04-01T11:00", "vehicles": [{"vehicle_id": "a", "lon": -74.0, "lat": 40.7}]}


def replace_by_a_copy(folder, meanwhile=lambda: None):
    copy = shutil.copytree(folder, folder.with_name("copy"))
    meanwhile()
    shutil.rmtree(folder)
    copy.rename(folder)


def health(client):
    answer = client.get("/healthz")
    assert client.http.head(f"{client.url}/healthz").status_code == answer.status_code
    return answer.status_code, answer.json()["status"]


@pytest.mark.parametrize("part", ["", "live"])
def test_a_replaced_home_gets_every_trip_that_is_acknowledged_afterwards(lagging, part, capsys):
    with serving(lagging, "none") as client:
        client.counts(ROWS[:10])
        replace_by_a_copy(lagging.home / part, lambda: client.counts(ROWS[10:13]))
        for _ in range(2):
            assert client.post("/v1/trips", json={"trips": ROWS}).status_code == 503
            assert client.post("/v1/plan", json=PLAN).status_code == 503
            assert health(client) == (503, "unwritable")
            client.service.look_at_home()
        assert "3 fewer posted trips" in capsys.readouterr().err
        assert (health(client), client.counts(ROWS)) == ((200, "ok"), (20, 10, 0))
        client.ask("/v1/plan", **PLAN)
        with pytest.raises(UserError, match="Another `regime serve`"), serving(lagging):
            pass
    with serving(lagging, "none") as client:
        assert client.counts(ROWS) == (0, 30, 0)


def test_a_service_gives_way_to_one_that_took_its_replaced_home_first(lagging):
    with serving(lagging, "none") as first:
        replace_by_a_copy(lagging.home)
        with serving(lagging, "none") as second:
            assert second.counts(ROWS[:10]) == (10, 0, 0)
            for _ in range(2):
                first.service.look_at_home()
            assert "Another `regime serve`" in first.get("/healthz").json()["home_error"]
            assert first.post("/v1/trips", json={"trips": ROWS}).status_code == 503
            assert second.counts(ROWS) == (20, 10, 0)
        for _ in range(2):
            first.service.look_at_home()
        assert first.counts(ROWS) == (0, 30, 0)


def test_the_health_tells_of_a_full_disk_and_of_a_failed_write(lagging, monkeypatch):
    with serving(lagging, "none") as client:
        usage = shutil.disk_usage(lagging.home)
        with monkeypatch.context() as patch:
            patch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=4096))
            assert health(client) == (503, "unwritable")
        assert health(client) == (200, "ok")
        store = client.service._stores.trips._con
        store.execute("PRAGMA query_only = ON")
        assert client.post("/v1/trips", json={"trips": ROWS}).status_code == 503
        assert "readonly" in client.get("/healthz").json()["write_error"]
        store.execute("PRAGMA query_only = OFF")
        assert (client.counts(ROWS), health(client)) == ((30, 0, 0), (200, "ok"))


def test_the_examples_on_the_docs_page_store_nothing(lagging):
    with serving(lagging) as client:
        paths = client.get("/openapi.json").json()["paths"]
        plan, trips = (
            paths[route]["post"]["requestBody"]["content"]["application/json"]["example"]
            for route in ("/v1/plan", "/v1/trips")
        )
        client.ask("/v1/plan", **plan | PLAN)
        assert client.ask("/v1/trips", **trips | {"trips": ROWS})["kept"] == 30
    for name, table in (("trips", "trips"), ("instructions", "plans")):
        with closing(sqlite3.connect(lagging.home / "live" / f"{name}.sqlite")) as con:
            assert con.execute(f"SELECT count(*) FROM {table}").fetchone() == (0,)
