"""The routes."""

import asyncio
import json
import sqlite3
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import duckdb
from fastapi import Depends, FastAPI, HTTPException, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from fastapi.security import HTTPBearer
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from regime_assets.service import schemas
from regime_assets.service.guards import MAX_BODY_BYTES, has_token, parse_body, read_body, why_not_local
from regime_assets.service.service import Service
from regime_core.errors import UserError, require
from resources.readers.formats.posted_rows import PostedRows

# FastAPI would otherwise follow the environment, and any provider that another library has set up.
_NO_TELEMETRY = dict.fromkeys(("tracing", "metrics", "logs", "operation_spans", "auto_configure"), False)
# A plan that waits for a fit holds its thread, and must leave some for the plans of a block that is warm.
_PLANNERS = 8
_COUNTED_ROUTES = ("/v1/plan", "/v1/trips", "/healthz", "/metrics")
_PLAN_KEYS = {"at": str, "vehicles": list, "waiting": list, "block_start": str, "rounded": bool, "remember": bool}
_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": schemas.Refusal, "description": description}
    for status, description in {
        400: "The body is not JSON.",
        413: f"The body is over {MAX_BODY_BYTES // 2**20} MiB.",
        415: "The content type is not application/json.",
        422: "A key or a row is wrong.",
        503: "The home cannot be read or written. Send it again later.",
    }.items()
}


def make_app(service: Service, token: str | None) -> FastAPI:
    app = FastAPIOffline(
        title="regime serve",
        summary="Where should idle vehicles go now?",
        version="1",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        telemetry=_NO_TELEMETRY,
    )
    # Threads of their own keep the health route quick however many requests are waiting.
    planners, adder = ThreadPoolExecutor(_PLANNERS, "planner"), ThreadPoolExecutor(1, "adder")

    async def authorise(request: Request) -> None:
        if token and not has_token(request, token):
            advice = "The token is missing or wrong. Send the header Authorization: Bearer TOKEN."
            raise HTTPException(401, advice, {"WWW-Authenticate": "Bearer"})

    guarded = [Depends(HTTPBearer(auto_error=False)), Depends(authorise)] if token else []
    posting: dict[str, Any] = {"dependencies": guarded, "responses": _REFUSALS}

    @app.middleware("http")
    async def check_and_count(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
        started_s = time.perf_counter()
        refusal = None if token else why_not_local(request)
        response = JSONResponse({"detail": refusal}, 403) if refusal else await call_next(request)
        route = request.scope["path"] if request.scope["path"] in _COUNTED_ROUTES else "other"
        service.metrics.requests.labels(route, response.status_code).inc()
        service.metrics.seconds.labels(route).observe(time.perf_counter() - started_s)
        return response

    @app.post("/v1/plan", response_model=schemas.Plan, openapi_extra=schemas.PLAN_BODY, **posting)
    async def plan(request: Request) -> Response:
        """The moves to make now. Only trips from before `at` are used, and a retry counts once."""

        def work(body: bytes) -> dict[str, Any]:
            given = parse_body(body, _PLAN_KEYS)
            require("at" in given, 'The body needs "at": a time such as 2024-01-16T08:30, or "now".')
            vehicles = PostedRows.of("vehicles", given.pop("vehicles", None))
            waiting = PostedRows.of("waiting", given.pop("waiting", []))
            return service.plan(vehicles=vehicles, waiting=waiting, **given)

        return await _answer(planners, work, await read_body(request))

    @app.post("/v1/trips", response_model=schemas.Counts, openapi_extra=schemas.TRIPS_BODY, **posting)
    async def trips(request: Request) -> Response:
        """Trips as they are requested, and again as they end. They are on the disk before the answer is sent."""

        def work(body: bytes) -> dict[str, Any]:
            given = parse_body(body, {"trips": list, "remember": bool})
            return service.add_trips(PostedRows.of("trips", given.pop("trips", None)), **given)

        return await _answer(adder, work, await read_body(request))

    @app.head("/healthz", include_in_schema=False, response_model_exclude_none=True)
    @app.get("/healthz", response_model_exclude_none=True, responses={503: {"model": schemas.Health}})
    async def health(request: Request, response: Response) -> schemas.Health:
        """200 while it can plan and store. Where there is a token, a request without it gets only the status."""
        error, write_error = service.home_error, service.write_error
        status = "unwritable" if write_error else "stale" if error else "ok"
        response.status_code = 503 if write_error else 200
        if token and not has_token(request, token):
            return schemas.Health(status=status)
        return schemas.Health(
            status=status,
            study=service.project.study.name,
            policy=service.policy_name,
            home_error=error,
            write_error=write_error,
        )

    @app.get("/metrics", response_class=PlainTextResponse, dependencies=guarded)
    async def metrics() -> Response:
        """For Prometheus."""
        return Response(generate_latest(service.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    return app


async def _answer(threads: ThreadPoolExecutor, work: Callable[[bytes], dict[str, Any]], body: bytes) -> Response:
    try:
        content = await asyncio.wrap_future(threads.submit(lambda: json.dumps(work(body))))
    except UserError as error:
        raise HTTPException(422, str(error)) from None
    except RecursionError:
        raise HTTPException(400, "The body nests lists or objects too deeply.") from None
    except (OSError, sqlite3.Error, duckdb.Error) as error:
        raise HTTPException(503, f"The home could not be read or written: {error}") from None
    return Response(content, media_type="application/json")
