"""All that a program can be written against, as a set of lines.

`python -m tests.promises.surface` prints today's. At a release, add its new lines to surface.txt; never remove one.
"""

import dataclasses
import inspect
import re
from pathlib import Path
from types import SimpleNamespace
from typing import get_args

import click
from pydantic import BaseModel

from regime_assets.cli import main
from regime_assets.defs.assembly import definitions_for
from regime_assets.service.app import make_app
from regime_assets.service.metrics import Metrics
from regime_core import api, registry
from regime_core.data.history import History
from regime_core.data.plane import Plane
from regime_core.data.rules import Rules
from regime_core.data.trips import Trips
from regime_core.data.zones import Zones
from regime_core.methods import load
from regime_core.planning.snapshot import COLUMN_NAMES
from regime_core.policies.protocol import EmptyKm, Fleet, RecentRequests
from regime_core.statistics.comparison import Comparison
from regime_core.travel.protocol import Travel
from resources import demo
from resources.project import Project
from resources.readers.weather.source import WeatherSource
from resources.sources.gps_source import GpsSource
from resources.study.keys import StudyKeys
from resources.study.locating import BUILT_IN_FOLDER
from resources.warehouse.tables.catalogue import WAREHOUSE_TABLES

ROOT = Path(__file__).parents[2]

# What the API hands out, with the attributes that the docs teach.
TAUGHT = {
    api.Situation: "now_s rules fleet waiting_xy travel demand notes history recent empty_km future matches",
    api.Moves: "vehicles to_xy none",
    api.Demand: "expected fallback scenarios weights matches",
    api.Agent: "zones every_s act",
    Fleet: "xy free heading_xy arrives_s instructions_last_hour held_until_s",
    RecentRequests: "request_s pickup_xy wait_s",
    EmptyKm: "driven_km baseline_km",
    Rules: "fleet_size fleet_ratio batch_s patience_s warmup_s dispatch fleet compliance",
    Travel: "seconds km along",
    History: "until_s trips counts covers settled remember plane",
    Trips: "request_s pickup_xy dropoff_xy dropoff_s",
    Plane: "to_xy to_lon_lat",
    Zones: "centres_xy locate",
    Comparison: "verdict recommended league policy_comparison scenario_comparison policy_ranks rank_pairs",
}


def commands():
    for name in main.list_commands(None):
        yield f"command {name}"
        parameters = main.get_command(None, name).params
        for position, _ in enumerate(one for one in parameters if isinstance(one, click.Argument)):
            yield f"command {name} argument {position}"
        yield from (
            f"command {name} {flag}" for one in parameters if isinstance(one, click.Option) for flag in one.opts
        )
        yield f"command {name} requires {sorted(one.opts[0] for one in parameters if one.required)}"


def study_keys(model=StudyKeys, prefix=""):
    for name, field in model.model_fields.items():
        yield f"key {prefix}{name}"
        for hint in (field.annotation, *get_args(field.annotation)):
            if inspect.isclass(hint) and issubclass(hint, BaseModel):
                yield from study_keys(hint, f"{prefix}{name}.")


def methods():
    kinds = {
        "policy": registry.POLICIES,
        "forecast": registry.FORECASTS,
        "zoning": registry.ZONINGS,
        "travel": registry.TRAVEL_MODELS,
    }
    for kind, built_in in kinds.items():
        for name, target in built_in.items():
            yield f"{kind} {name}"
            yield from (f"{kind} {name} {key}" for key in inspect.signature(load(target)).parameters)
    yield from (f"reproduction {name}" for name in registry.REPRODUCTIONS)
    yield from (f"study {path.stem}" for path in BUILT_IN_FOLDER.glob("*.toml"))


def dagster_names():
    definitions = definitions_for(Project.open("demo"))
    graph = definitions.resolve_asset_graph()
    for key in graph.get_all_asset_keys():
        partitions = graph.get(key).partitions_def
        by = getattr(partitions, "partition_dimension_names", None) or getattr(partitions, "name", None)
        yield f"asset {key.to_user_string()} partitioned by {by}"
        yield f"asset {key.to_user_string()} in group {graph.get(key).group_name}"
    yield from (f"check {key.to_user_string()}" for key in graph.asset_check_keys)
    for kind in ("jobs", "sensors", "schedules"):
        yield from (f"{kind[:-1]} {one.name}" for one in getattr(definitions, kind))


def service_names():
    metrics = Metrics()
    described = make_app(SimpleNamespace(metrics=metrics), None).openapi()
    for route, verbs in described["paths"].items():
        for verb, operation in verbs.items():
            yield f"route {verb} {route}"
            if body := operation.get("requestBody"):
                yield from body_keys(f"route {verb} {route}", body["content"]["application/json"]["schema"])
    for name, schema in described["components"]["schemas"].items():
        yield from (f"answer {name}.{key}" for key in schema.get("properties", ()))
    yield from (f"metric {one.name}" for one in metrics.registry.collect() if one.name.startswith("regime_"))
    yield from (f"fleet file {name}" for name in COLUMN_NAMES)


def body_keys(name, schema):
    yield f"{name} requires {sorted(schema.get('required', []))}"
    for key, value in schema["properties"].items():
        yield f"{name} {key}"
        if "properties" in value.get("items", {}):
            yield from body_keys(f"{name} {key}", value["items"])


def signature(name, function):
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for position, one in enumerate(parameters):
        place = f" at {position}" if one.kind is one.POSITIONAL_OR_KEYWORD else ""
        yield f"python {name}({one.name}{place})"
        if isinstance(one.default, str | int | float | tuple):
            yield f"python {name}({one.name} = {one.default!r})"
    needed = [one.name for one in parameters if one.default is one.empty and one.kind is not one.VAR_KEYWORD]
    yield f"python {name} requires {needed}"


def python_names():
    for name in api.__all__:
        yield f"python regime_core.api.{name}"
        if name != "UserError":
            yield from signature(name, getattr(api, name))
    for owner, taught in TAUGHT.items():
        declared = {one.name for one in dataclasses.fields(owner)} if dataclasses.is_dataclass(owner) else set()
        declared |= set(re.findall(r"self\.(\w+)", inspect.getsource(owner))) | set(dir(owner))
        for name in declared.intersection(taught.split()):
            yield f"python {owner.__name__}.{name}"
            if inspect.isfunction(member := getattr(owner, name, None)):
                yield from signature(f"{owner.__name__}.{name}", member)
    yield from signature("resources.demo.write_demo", demo.write_demo)
    yield from (f"python resources.demo.{name}" for name in ("SURGES",) if hasattr(demo, name))
    # Installs and stored homes name these.
    for target in ("cli:main", "event_log:EventLog", "startup:prepare_dagster_command"):
        load(f"regime_assets.{target}")
        yield f"python regime_assets.{target}"


def variables():
    packages = ("regime_assets", "resources", "sensors")
    text = "".join(path.read_text() for package in packages for path in (ROOT / package).rglob("*.py"))
    return (f"variable {name}" for name in re.findall(r'"(REGIME_[A-Z_]+)"', text))


def surface():
    return {
        *commands(),
        *study_keys(),
        *study_keys(GpsSource, "source.gps."),
        *study_keys(WeatherSource, "source.weather."),
        *methods(),
        *dagster_names(),
        *(f"table {table.name} {one.name} {one.type}" for table in WAREHOUSE_TABLES for one in table.columns),
        *python_names(),
        *service_names(),
        *variables(),
    }


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
