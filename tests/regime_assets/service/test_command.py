import re
import socket

import pytest

from tests.support.serving import Client, quiet_trips, rows_of, serving

pytestmark = pytest.mark.pipeline


def test_it_follows_its_home_and_acknowledged_trips_outlast_a_kill(lagging):
    rows = rows_of(quiet_trips().tail(30))
    process = lagging.start("regime", "serve", "--port", "0", "--policy", "none", env={"OTEL_PROPAGATORS": "absent"})
    with process:
        try:
            line = process.stdout.readline()
            assert (address := re.search(r"http://127\.0\.0\.1:\d+", line)), line
            (lagging.home / "report.html").touch()
            assert "its new state is in use" in process.stdout.readline()
            assert Client(address[0]).counts(rows) == (30, 0, 0)
        finally:
            process.kill()
    with serving(lagging, "none") as client:
        assert client.counts(rows) == (0, 30, 0)


def test_a_mistake_gets_one_message(lagging, tmp_path, monkeypatch):
    def refusal(*arguments):
        result = lagging.regime("serve", *arguments)
        assert result.exit_code == 1 and result.stderr.count("\n") == 1
        return result.stderr

    monkeypatch.delenv("REGIME_TOKEN", raising=False)
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "Choose another --port" in refusal("--port", busy.getsockname()[1])
    assert "needs the true future" in refusal("--port", 0, "--policy", "oracle")
    (lagging.data / "trips.parquet").unlink()
    assert "source.files" in refusal("--port", 0)

    monkeypatch.setattr("regime_assets.service.listening.bound", lambda *address: pytest.fail(f"bound {address}"))
    for host in ("0.0.0.0", "::", "", "localhost.example"):
        assert "needs a token" in refusal("--host", host)
    (tmp_path / "token").write_text("\n")
    assert "one word" in refusal("--host", "0.0.0.0", "--token-file", tmp_path / "token")
