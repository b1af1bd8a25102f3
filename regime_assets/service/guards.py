"""What a request must be before it is looked at: allowed, small enough, and JSON."""

import asyncio
import hmac
import ipaddress
import json
import math
import re
from typing import Any

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from regime_core.errors import UserError, require, suggestion

MAX_BODY_BYTES = 16 * 2**20

_BODY_WITHIN_S = 30
_HOST = re.compile(r"(?:\[([0-9a-fA-F:.]+)\]|([^:\[\]]+))(?::\d*)?")
_PROXY_HEADER = re.compile(r"via|.*forwarded.*|.*-(real|client|connecting)-ip|x-original-.*|x-envoy-.*")
_HALF_A_CHARACTER = re.compile(r"\\u[dD][89a-fA-F]")


class _NotANumber(str):
    """NaN or Infinity, which Python writes and JSON does not have, or a number that would overflow."""


def is_loopback(host: str) -> bool:
    """No name is looked up: what one stands for can change."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def why_not_local(request: Request) -> str | None:
    """What shows that a request which reached loopback began elsewhere, if anything does."""
    # A web page can reach loopback under a name of its own, which then shows here.
    found = _HOST.fullmatch(request.headers.get("host", ""))
    if found is None or not is_loopback(found[1] or found[2]):
        return "Without a token, the Host must be localhost or a loopback address."
    if header := next(filter(_PROXY_HEADER.fullmatch, request.headers), None):
        return (
            f"The header {header[:60]} shows that a proxy forwarded this request, and that needs a token. "
            "Start the service with REGIME_TOKEN or --token-file."
        )
    return None


def has_token(request: Request, token: str) -> bool:
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    return hmac.compare_digest(given.strip().encode(), token.encode()) and scheme.lower() == "bearer"


async def read_body(request: Request) -> bytes:
    # A browser lets a page post other types to any site without asking it first.
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "Send JSON, with the header Content-Type: application/json.")
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "Send the body without compression.")
    too_large = HTTPException(413, f"The body is over the limit of {MAX_BODY_BYTES // 2**20} MiB. Send fewer rows.")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_WITHIN_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, f"The body did not arrive whole within {_BODY_WITHIN_S} s.") from None
    return bytes(body)


def parse_body(body: bytes, kinds: dict[str, type]) -> dict[str, Any]:
    """An object whose keys are among `kinds`, less those that are null."""
    constants: list[str] = []

    def constant(word: str) -> str:
        constants.append(word)
        return _NotANumber(word)

    def number(word: str) -> float | str:
        return constant(word) if math.isinf(value := float(word)) else value

    try:
        text = body.decode("utf-8-sig")
        value = json.loads(text, parse_constant=constant, parse_float=number)
        if _HALF_A_CHARACTER.search(text):
            json.dumps(value, ensure_ascii=False).encode()
    except RecursionError:
        raise HTTPException(400, "The body nests lists or objects too deeply.") from None
    except ValueError as error:
        raise HTTPException(400, f"The body is not valid JSON in UTF-8: {error}.") from None
    require(isinstance(value, dict), f"The body must be a JSON object, with keys among {', '.join(kinds)}.")
    if constants:
        raise UserError(
            f"{_place_of_constant(value)}: {constants[0][:60]} is not a finite number. Give one, or null for a blank."
        )
    words = {str: "text", list: "a list of rows", bool: "true or false"}
    for key, given in value.items():
        if key not in kinds:
            raise UserError(f"The body has the unknown key '{key[:60]}'. {suggestion(key[:60], kinds)}")
        require(given is None or isinstance(given, kinds[key]), f"{key} must be {words[kinds[key]]}.")
    return {key: given for key, given in value.items() if given is not None}


def _place_of_constant(body: dict[str, Any]) -> str:
    for key, rows in body.items():
        for line, row in enumerate(rows if isinstance(rows, list) else [], 1):
            for name, cell in row.items() if isinstance(row, dict) else []:
                if isinstance(cell, _NotANumber):
                    return f"{key[:60]}, row {line}, column '{name[:60]}'"
    return "The body"
