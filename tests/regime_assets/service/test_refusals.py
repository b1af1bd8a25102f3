import json
import socket
from contextlib import suppress
from urllib.parse import urlsplit

import pytest

from regime_assets.service.guards import MAX_BODY_BYTES
from tests.support.serving import serving

pytestmark = pytest.mark.slow

JSON = {"Content-Type": "application/json"}
HEALTH = b"HEAD /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
CAB = {"vehicle_id": "a", "lon": -74.0, "lat": 40.7}
PLAN = {"at": "2024-04-01T11:00", "vehicles": [CAB]}
TRIP = {
    "pickup_at": "2024-04-01 13:00:05",
    "pickup_lon": -74,
    "pickup_lat": 40.7,
    "dropoff_lon": -74,
    "dropoff_lat": 40.71,
}


@pytest.fixture(scope="module")
def client(lagging_once, tmp_path_factory):
    with serving(lagging_once.copy_to(tmp_path_factory.mktemp("refusals") / "study")) as client:
        yield client


def is_closed(connection):
    """If it is not, one more byte is sent, as by a client that trickles."""
    try:
        return connection.recv(4096) == b""
    except TimeoutError:
        with suppress(ConnectionError):
            connection.sendall(b"a")
        return False
    except ConnectionError:
        return True


def second(**cells):
    return PLAN | {"vehicles": [CAB, CAB | {"vehicle_id": "b"} | cells]}


@pytest.mark.parametrize(
    ("route", "body", "status", "message"),
    [
        ("plan", b'{"at": ', 400, "not valid JSON"),
        ("plan", b"\xff\xfe", 400, "UTF-8"),
        pytest.param("plan", b"[" * 100_000, 400, "too deeply", id="nested"),
        ("plan", second(vehicle_id="\ud800"), 400, "UTF-8"),
        ("plan", [], 422, "must be a JSON object"),
        ("plan", {"vehicles": [CAB]}, 422, 'needs "at"'),
        ("plan", {"at": "now"}, 422, 'needs "vehicles"'),
        ("plan", PLAN | {"vehicle": []}, 422, "Did you mean 'vehicles'"),
        ("plan", PLAN | {"at": 5}, 422, "at must be text"),
        ("plan", PLAN | {"at": "teatime"}, 422, "is not a time"),
        ("plan", PLAN | {"at": "0001-01-01T00:00+14:00"}, 422, "is not a time"),
        ("plan", PLAN | {"at": "0001-01-01"}, 422, "before the data"),
        ("plan", PLAN | {"at": "9999-12-31T23:59:59.999999"}, 422, "over a year ahead"),
        ("plan", PLAN | {"at": "2024-03-28T00:30"}, 422, "no trips before"),
        ("plan", PLAN | {"block_start": "2024-04-01T12:00"}, 422, "not in the block"),
        ("plan", PLAN | {"vehicles": []}, 422, "vehicles is empty"),
        ("plan", PLAN | {"vehicles": [CAB, 7]}, 422, "row 2 is not an object"),
        ("plan", PLAN | {"vehicles": [CAB, CAB]}, 422, "'a' is repeated"),
        ("plan", second(lon=float("nan")), 422, "row 2, column 'lon': NaN"),
        ("plan", json.dumps(second()).replace('"b"', "1e999").encode(), 422, "row 2, column 'vehicle_id': 1e999"),
        ("plan", json.dumps(second()).replace('"b"', "[-1e999]").encode(), 422, "-1e999 is not a finite number"),
        ("plan", PLAN | {"waiting": [{"lon": -74}]}, 422, "waiting has no column 'lat'"),
        ("plan", PLAN | {"waiting": [{"lon": 1e308, "lat": 0}]}, 422, "Waiting rider number 1"),
        ("plan", second(lon=None), 422, "row 2, column 'lon': the value is missing"),
        ("plan", second(lon=True), 422, "row 2, column 'lon': 'True' is not a number"),
        ("plan", second(lon=10**400), 422, "row 2, column 'lon'"),
        ("plan", second(lon=1e308), 422, "vehicle 'b' is at"),
        ("plan", second(lon=40.7, lat=-74), 422, "look swapped"),
        ("plan", second(vehicle_id=None), 422, "row 2, column 'vehicle_id'"),
        ("plan", second(free_at="2024-13-01T00:00"), 422, "row 2, column 'free_at'"),
        ("plan", second(instructions_last_hour=-1), 422, "row 2, column 'instructions_last_hour'"),
        ("trips", {"trips": [TRIP, TRIP | {"time_span_s": 86400}]}, 422, "row 2, column 'time_span_s'"),
        ("trips", {"trips": {}}, 422, "must be a list"),
        ("trips", {"trips": [{}]}, 422, "has no"),
        ("trips", {"trips": [{}] * 100_001}, 422, "at most 100,000"),
        ("trips", {"trips": [{"pickup_at": "2024-04-01 13:00"}]}, 422, "no pickup place"),
        ("trips", {"trips": [TRIP | {"pickup_at": "soon"}]}, 422, "Row 1 was rejected as unreadable_time"),
        ("trips", {"trips": [TRIP | {"pickup_at": None, "requested_at": "soon"}]}, 422, "as unreadable_time"),
        ("trips", {"trips": [TRIP | {"pickup_at": None, "requested_at": ""}]}, 422, "as no_pickup_time"),
        ("trips", {"trips": [TRIP, TRIP | {"pickup_lat": float("inf")}]}, 422, "row 2, column 'pickup_lat': Infinity"),
        ("trips", {"trips": [TRIP | {"pickup_at": "03/04/2024 10:00"}]}, 422, "ambiguous"),
    ],
)
def test_a_bad_body_is_refused_with_its_cause(client, route, body, status, message):
    answer = client.post(f"/v1/{route}", data=body if isinstance(body, bytes) else json.dumps(body), headers=JSON)
    assert answer.status_code == status
    assert message in answer.json()["detail"]


def test_rejected_trips_are_counted_and_listed_beside_the_sound_ones(client):
    faults = [
        {"pickup_lon": 13.4, "pickup_lat": 52.5},
        {"pickup_at": "9999-01-01 10:00"},
        {"dropoff_at": "2024-04-01 12:00"},
        {"dropoff_lon": "'); DROP TABLE posted; --"},
    ]
    answer = client.ask("/v1/trips", trips=[TRIP, *(TRIP | fault for fault in faults), TRIP])
    assert (answer["kept"], answer["repeated"], answer["rejected"]) == (1, 1, 4)
    reasons = ["outside_city", "outside_file_month", "ends_before_start", "no_dropoff_place"]
    assert answer["rejections"] == [{"row": row, "reason": reason} for row, reason in enumerate(reasons, 2)]
    assert client.counts([TRIP | faults[0]]) == (0, 0, 1)
    assert 'regime_trip_rejections_total{reason="outside_city"} 2.0' in client.get("/metrics").text


def test_a_column_that_is_not_used_is_noted(client):
    assert "not used: status" in client.ask("/v1/plan", **second(status="busy"))["notes"][-1]


@pytest.mark.parametrize("chunked", [False, True])
def test_a_large_body_is_refused_before_it_ends(client, chunked):
    size = MAX_BODY_BYTES + 1
    rest = (
        b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s" % (size, b" " * size)
        if chunked
        else b"Content-Length: %d\r\n\r\n" % size
    )
    with socket.create_connection(("127.0.0.1", urlsplit(client.url).port), timeout=20) as connection:
        connection.sendall(b"POST /v1/trips HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n" + rest)
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_without_a_token_a_web_page_cannot_drive_it(client):
    for host, status in {"localhost:1": 200, "[::1]": 200, "site.example": 403, "127.0.0.1.example:80": 403}.items():
        assert client.post("/v1/plan", json=PLAN, headers={"Host": host}).status_code == status
    for headers in ({}, {"Content-Type": "text/plain; application/json"}):
        assert client.post("/v1/plan", data=json.dumps(PLAN), headers=headers).status_code == 415


@pytest.mark.parametrize("header", ["Forwarded", "X-Forwarded-For", "X-Forwarded-Proto", "X-Real-IP", "Via"])
def test_without_a_token_a_proxy_cannot_let_others_in(client, header):
    for answer in (
        client.post("/v1/plan", json=PLAN, headers={header: "a"}),
        client.get("/metrics", headers={header: "a"}),
    ):
        assert answer.status_code == 403 and "REGIME_TOKEN" in answer.text


@pytest.mark.parametrize("sent", [b"", b"GET /healthz HTTP/1.1\r\nHo", HEALTH + b"GET /he"], ids=len)
def test_a_connection_that_never_finishes_its_headers_is_closed(client, monkeypatch, sent):
    monkeypatch.setattr("regime_assets.service.listening._HEADERS_WITHIN_S", 0.3)
    with socket.create_connection(("127.0.0.1", urlsplit(client.url).port), timeout=20) as connection:
        if sent.startswith(HEALTH):
            connection.sendall(HEALTH)
            assert connection.recv(4096).startswith(b"HTTP/1.1 200")
        connection.sendall(sent.removeprefix(HEALTH))
        connection.settimeout(0.1 if sent else 20)
        assert any(is_closed(connection) for _ in range(200 if sent else 1))


def test_a_connection_whose_headers_came_is_kept_for_its_body_and_its_next_request(client, monkeypatch):
    monkeypatch.setattr("regime_assets.service.listening._HEADERS_WITHIN_S", 1)
    address = "127.0.0.1", urlsplit(client.url).port
    with socket.create_connection(address, timeout=20) as kept, socket.create_connection(address, timeout=20) as slow:
        kept.sendall(HEALTH)
        assert kept.recv(4096).startswith(b"HTTP/1.1 200")
        slow.sendall(
            b"POST /v1/trips HTTP/1.1\r\nHost: localhost\r\n"
            b"Content-Type: application/json\r\nContent-Length: 12\r\n\r\n"
        )
        with socket.create_connection(address, timeout=20) as silent:
            assert silent.recv(1) == b""
        kept.sendall(HEALTH)
        slow.sendall(b'{"trips":[]}')
        assert kept.recv(12) == slow.recv(12) == b"HTTP/1.1 200"


def test_a_token_guards_all_but_the_docs_and_the_status(lagging):
    with serving(lagging, "none", token="s3cret") as client:
        for given, status in {
            "": 401,
            "Bearer s3cre": 401,
            "Basic s3cret": 401,
            "Bearer \xe9": 401,
            "Bearer s3cret": 200,
        }.items():
            headers = {"Authorization": given, "Host": "dispatch.example", "Via": "1.1 proxy"}
            assert client.post("/v1/plan", json=PLAN, headers=headers).status_code == status
            assert client.post("/v1/trips", json={"trips": []}, headers=headers).status_code == status
            assert client.get("/metrics", headers=headers).status_code == status
        assert client.get("/healthz").json() == {"status": "ok"}
        assert client.get("/openapi.json").json()["paths"]["/v1/plan"]["post"]["security"]


def test_the_docs_page_needs_nothing_but_the_service(client):
    page = client.get("/docs").text
    assert "http:" not in page and "https:" not in page and '"validatorUrl": null' in page
    assert len(client.get(page.partition('<script src="')[2].partition('"')[0]).content) > 10**6


def test_no_telemetry_provider_is_asked_for(client, monkeypatch):
    for name in ("trace.get_tracer_provider", "metrics.get_meter_provider"):
        pytest.importorskip("opentelemetry", reason="this FastAPI has no telemetry")
        monkeypatch.setattr(f"opentelemetry.{name}", lambda: 1 / 0)
    assert client.get("/healthz").status_code == 200
