"""The page that plays two runs of one block side by side."""

import base64
import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from regime_core.arrays import Floats
from regime_core.data.clock import to_datetime
from regime_core.data.prices import Prices
from regime_core.replay.ground import Ground
from regime_core.replay.legs import Legs, legs_of
from regime_core.replay.packing import packed
from regime_core.replay.tracks import STEP_KM, places, rider_track, vehicle_track, vehicles_by_state
from regime_core.simulation.block import Block
from regime_core.simulation.records import Records
from regime_core.simulation.running_totals import RunningTotals

TEMPLATES = Path(__file__).parent / "templates"

_SCRIPTS = ("tracks.js", "raster.js", "map.js", "totals.js", "player.js")
_TOTALS_EVERY_S = 60
_MOST_TRACK_BYTES = 13_000_000
_MOST_VEHICLES_DRAWN = 20_000


@dataclass(frozen=True)
class Side:
    name: str
    records: Records


@dataclass(frozen=True)
class Caption:
    """What the page says besides its runs. `credit` names the source of the trips."""

    study: str
    scenario: str
    synthetic: bool
    prices: Prices
    cautions: Sequence[str] = ()
    credit: str = ""


def render_replay(block: Block, baseline: Side, policy: Side, ground: Ground, caption: Caption) -> str:
    """One self-contained HTML page. The same runs give the same bytes."""
    sides = [(side.records, legs_of(block, side.records)) for side in (baseline, policy)]
    at_s = np.append(np.arange(block.start_s, block.end_s, _TOTALS_EVERY_S), block.end_s)
    totals = [_totals(block, *side, at_s, caption.prices) for side in sides]
    on_duty = max(int(np.sum(one["vehicles"], axis=0).max()) for one in totals)
    every, tracks = _tracks(block, sides, max(math.ceil(on_duty / _MOST_VEHICLES_DRAWN), 1))
    data = {
        "start_s": block.start_s,
        "duration_s": block.end_s - block.start_s,
        "patience_s": block.rules.patience_s,
        "totals_every_s": _TOTALS_EVERY_S,
        "step_km": STEP_KM,
        "drawn": on_duty // every,
        "currency": caption.prices.currency,
        "view": (ground.view_xy / STEP_KM).round().tolist(),
        "ground": _ground(ground),
        "totals": totals,
        "tracks": tracks,
    }
    script = "\n".join((TEMPLATES / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template("replay.html").render(
        caption=caption,
        names=(baseline.name, policy.name),
        block=block,
        start=to_datetime(block.start_s),
        end=to_datetime(block.end_s),
        ground=ground,
        every=every,
        data=data,
        script=script,
        script_sha256=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _tracks(block: Block, sides: list[tuple[Records, Legs]], every: int) -> tuple[int, list[dict[str, Any]]]:
    """Of too many vehicles and riders, every so-manyth: the same ones on both sides."""
    tracks = [
        {"vehicles": packed(vehicle_track(block, legs, every)), "riders": packed(rider_track(block, records, every))}
        for records, legs in sides
    ]
    excess = len(json.dumps(tracks)) / _MOST_TRACK_BYTES
    return (every, tracks) if excess <= 1 else _tracks(block, sides, math.ceil(every * excess))


def _totals(block: Block, records: Records, legs: Legs, at_s: Floats, prices: Prices) -> dict[str, Any]:
    """By moment. The last one also counts how the waits that outlast the block end, as the tables do."""
    running = RunningTotals(block, records)
    rows = [running.at(now_s) for now_s in (*at_s[:-1], np.inf)]
    columns = {name: [getattr(row, name) for row in rows] for name in vars(rows[0])}
    # Just after the start, as a vehicle has no leg before it where there is no warm-up.
    vehicles = vehicles_by_state(legs, np.maximum(at_s, block.start_s + 1e-3))
    return columns | {"cost": [row.cost(prices) for row in rows], "vehicles": vehicles.tolist()}


def _ground(ground: Ground) -> dict[str, Any]:
    corners = np.array([len(ring) for ring in ground.outlines_xy], dtype=np.int64)
    return {
        "outlines": packed(places(np.concatenate([np.empty((0, 2)), *ground.outlines_xy])) | {"corners": corners}),
        "streets": packed(places(ground.streets_xy)),
        "trip_ends": packed(places(ground.trip_ends_xy)),
    }
