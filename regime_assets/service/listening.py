"""The address that the service listens on, and the token that any but loopback needs."""

import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from regime_assets.service.guards import is_loopback
from regime_core.errors import UserError, require
from resources.study.locating import environment

TOKEN_VARIABLE = "REGIME_TOKEN"

# Longer than a dispatcher's minute, so that its connection is not closed just as it asks again.
_KEEP_ALIVE_S = 150
_SHUTDOWN_S = 10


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
