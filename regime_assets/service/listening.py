"""The address that the service listens on, and the token that any but loopback needs."""

import asyncio
import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from uvicorn.protocols.http.auto import AutoHTTPProtocol

from regime_assets.service.guards import is_loopback
from regime_core.errors import UserError, require
from resources.study.locating import environment

TOKEN_VARIABLE = "REGIME_TOKEN"

# Longer than a dispatcher's minute, so that its connection is not closed just as it asks again.
_KEEP_ALIVE_S = 150
_HEADERS_WITHIN_S = 15
_SHUTDOWN_S = 10


class _TimedHeaders(AutoHTTPProtocol):  # type: ignore[misc, valid-type]
    """uvicorn times a connection only from an answer to the next byte. This one is timed until a request has begun."""

    _closing: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:
        super().connection_made(transport)
        self._time()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if self.cycle is None or self.cycle.response_complete:
            self._time()
        else:
            self._stop_timing()

    def connection_lost(self, error: Exception | None) -> None:
        self._stop_timing()
        super().connection_lost(error)

    def _time(self) -> None:
        self._closing = self._closing or self.loop.call_later(_HEADERS_WITHIN_S, self.transport.close)

    def _stop_timing(self) -> None:
        if self._closing:
            self._closing.cancel()
        self._closing = None


def token_for(host: str, token_file: Path | None) -> str | None:
    token = token_file.read_text("utf-8-sig", "replace") if token_file else environment(TOKEN_VARIABLE)
    require(
        token is None or bool(re.fullmatch(r"[!-~]+", token.strip())),
        f"{token_file or TOKEN_VARIABLE} must hold one word of ASCII, such as `openssl rand -hex 32` prints.",
    )
    require(
        token is not None or is_loopback(host),
        f"--host {host} lets other machines in, so it needs a token. Set {TOKEN_VARIABLE}, or give --token-file.",
    )
    return token and token.strip()


@contextmanager
def bound(host: str, port: int) -> Iterator[socket.socket]:
    """A busy port shows at once. Connections are refused until the socket is listened on."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP) as listener:
        # So that it can start again at once. On Windows this would let two share the port.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
        with _naming_address(host, port):
            listener.bind(("127.0.0.1" if host.lower() == "localhost" else host, port))
        yield listener


def listen(listener: socket.socket) -> str:
    """Returns its URL."""
    host, port = listener.getsockname()[:2]
    with _naming_address(host, port):
        listener.listen()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def server_for(app: FastAPI) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        http=_TimedHeaders,
        lifespan="off",
        ws="none",
        log_level="warning",
        proxy_headers=False,
        timeout_keep_alive=_KEEP_ALIVE_S,
        timeout_graceful_shutdown=_SHUTDOWN_S,
    )
    return uvicorn.Server(config)


@contextmanager
def _naming_address(host: str, port: int) -> Iterator[None]:
    try:
        yield
    except (OSError, TypeError) as error:  # The latter is for a name that cannot be encoded.
        why = getattr(error, "strerror", None) or error
        raise UserError(f"Cannot listen on {host}, port {port}: {why}. Choose another --port or --host.") from None
