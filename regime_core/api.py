"""The Python API: simulate a DataFrame of trips under some policies, compare the results, plan, or train a policy.

The names in `__all__` are kept from release to release. Every other module of the project is internal.
"""

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from datetime import datetime
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import pandas as pd

from regime_core.data.clock import BLOCK_S
from regime_core.data.prices import Prices
from regime_core.errors import UserError, require, suggestion
from regime_core.forecast.protocol import Demand
from regime_core.given_trips import UNLESS_CALIBRATED, GivenTrips, local_start
from regime_core.hold_setting import WithHold, class_name
from regime_core.learning.agent import Agent
from regime_core.methods import Builder
from regime_core.planning.planner import Planner
from regime_core.planning.snapshot import placed_xy, places_lon_lat
from regime_core.planning.tables import FrameTable
from regime_core.policies.protocol import DEFAULT_EVERY_S, Moves, Policy, Situation
from regime_core.replay.tables import rider_table
from regime_core.simulation.simulator import simulate_block
from regime_core.statistics.comparison import compare

if TYPE_CHECKING:
    import gymnasium

__all__ = [
    "Agent",
    "Demand",
    "Moves",
    "Planner",
    "Situation",
    "UserError",
    "build",
    "compare",
    "environment",
    "simulate",
]


def build(kind: str, name: str, **parameters: Any) -> Any:
    """A built-in "policy", "forecast", "zoning" or "travel" model, with parameters as in a study file.

    Args:
        kind: "policy", "forecast", "zoning" or "travel".
        name: A built-in name, or `module:Class`. Modules and relative paths are looked for in the working folder.
        **parameters: The method's own. A `forecast` or `zoning` is a name, a dict with `use`, or an object.
            Any policy takes `hold=True`, and the free drivers whom it does not move are then told to stay.

    Raises:
        UserError: The kind, the name or a parameter is unknown, or a value is not allowed.
    """
    kinds = ("policy", "forecast", "zoning", "travel")
    require(kind in kinds, f"There is no kind of method named '{kind}'. {suggestion(kind, kinds)}")
    return Builder().build(kind, {"use": name, **parameters})


def simulate(
    trips: pd.DataFrame,
    policy: str | Policy,
    start: datetime | str,
    *,
    name: str | None = None,
    seeds: Sequence[int] = (1,),
    outlines: pd.DataFrame | None = None,
    travel: Any = UNLESS_CALIBRATED,
    timezone: str = "UTC",
    country: str | None = None,
    calibration: Mapping[str, float] | None = None,
    prices: Mapping[str, Any] | None = None,
    hold: bool | None = None,
    duration_s: float = BLOCK_S,
    starting_places: pd.DataFrame | None = None,
    return_riders: bool = False,
    **rules: Any,
) -> Any:
    """A DataFrame of one row a seed, with the columns of `simulation_results` and `cost_per_request`.

    The same trips, start and seed give every policy the same riders.

    Args:
        trips: `pickup_at` and the four coordinates, none blank, and optionally any other column of the `trips` table.
            Times are local and carry no zone. If they are floored to the minute, add the column `time_span_s = 60`.
        policy: A built-in name, `module:Class`, or an object with `decide`. Each seed gets its own copy.
        start: Local time, without a zone. Earlier trips are the policy's history.
        name: The value of the result's `policy` column. By default, the policy's name or class.
        seeds: One run each. A seed spreads coarse times and draws the starting fleet.
        outlines: The table `zones`, for trips with `pickup_zone` and `dropoff_zone` in place of coordinates.
        travel: A travel model's name, or an object such as `build("travel", "straight-line", speed_kmh=15)`.
            If it is not given, a calibrated fleet learns its speeds from the rides.
        timezone: The city's IANA time zone, which tells when its clocks change.
        country: Whose days off apply, as a study's `source.country`.
        calibration: `empty_km_per_trip`, `mean_wait_s` or `vehicle_hours_per_trip`, as in `[calibration]`.
        prices: Any of a study's `[economics]` keys. They set the cost, and a policy that is given by name plans by
            them. For a policy object that plans by prices, give the same ones to `build`.
        hold: Whether the free drivers whom the policy does not move are told to stay. By default, as the policy has it.
        duration_s: The length of the scored time from `start`: by default four hours, the most for a calibrated fleet.
        starting_places: The `lon` and `lat` of each vehicle of a fixed fleet, when the warm-up begins.
        return_riders: If true, the result is a pair: that DataFrame, and one with a row for each seed and rider.
        **rules: Any of a study's `fleet`, `fleet_size`, `fleet_ratio`, `compliance`, `batch_s`, `patience_s`,
            `warmup_s` and `dispatch`. With `fleet="calibrated"` the fleet is fitted on the other blocks of `trips`,
            once for each block however many policies are run, and the result also has `observed_wait_s`.

    Raises:
        UserError: An argument cannot be used, or the policy fails or makes an impossible move.
    """
    priced, begins, places = Prices.of(prices), local_start(start), None
    require(
        prices is None or getattr(policy, "prices", priced) == priced,
        "`prices` cannot change a policy object. Give them to `build` too.",
    )
    if starting_places is not None:
        places = places_lon_lat(FrameTable("starting_places", starting_places))
        rules = _for_fleet_of(len(places), rules)
    given = GivenTrips("simulate", trips, outlines, travel, timezone, country, calibration, rules)
    builder, named = Builder(prices=priced), given.scenario_at(begins, duration_s)
    name = name or (policy if isinstance(policy, str) else class_name(policy))
    rows, riders = [], []
    for seed in seeds:
        block = named.scenario.block(seed)
        if places is not None:
            fleet_xy = placed_xy(places, block.history, lambda rows: f"Starting place number {rows[0] + 1}")
            block = replace(block, fleet_xy=fleet_xy)
        fresh = builder.build("policy", policy) if isinstance(policy, str) else deepcopy(policy)
        fresh = fresh if hold is None else WithHold(fresh, hold)
        records = simulate_block(block, fresh)
        rows.append(named.row(name, block, fresh, records, priced))
        if return_riders:
            riders.append(rider_table(block, records).assign(scenario=named.name, seed=seed, policy=name))
    return (pd.DataFrame(rows), pd.concat(riders, ignore_index=True)) if return_riders else pd.DataFrame(rows)


def _for_fleet_of(vehicles: int, rules: dict[str, Any]) -> dict[str, Any]:
    require(vehicles > 0, "`starting_places` is empty. Give one row of lon and lat for each vehicle.")
    require(
        rules.get("fleet", "fixed") == "fixed"
        and "fleet_ratio" not in rules
        and rules.get("fleet_size") in (None, vehicles),
        f"`starting_places` sets a fixed fleet of {vehicles:,}. Remove `fleet`, `fleet_size` and `fleet_ratio`.",
    )
    return rules | {"fleet_size": vehicles}


def environment(
    trips: pd.DataFrame,
    starts: Iterable[datetime | str] | datetime | str,
    *,
    zones: Any = 50,
    every_s: float = DEFAULT_EVERY_S,
    outlines: pd.DataFrame | None = None,
    travel: Any = UNLESS_CALIBRATED,
    timezone: str = "UTC",
    country: str | None = None,
    calibration: Mapping[str, float] | None = None,
    prices: Mapping[str, Any] | None = None,
    **rules: Any,
) -> "gymnasium.Env":
    """A Gymnasium environment in which an episode is a run of `simulate`. It needs the extra `gym`.

    The observation counts vehicles and riders by zone, the action is each zone's share of the idle vehicles, and the
    reward is minus the cost since the last step. To evaluate what was trained in it, see `Agent`.

    Args:
        trips: As for `simulate`.
        starts: The local times at which its four-hour blocks start. Each episode draws one.
        zones: How many zones to find in the pickups before the first start, or their centres as (longitude, latitude).
        every_s: The seconds from one step to the next.
        outlines: As for `simulate`.
        travel: As for `simulate`.
        timezone: As for `simulate`.
        country: As for `simulate`.
        calibration: As for `simulate`.
        prices: Any of a study's `[economics]` keys, which set the reward.
        **rules: As for `simulate`. A calibrated fleet is fitted for each start, when an episode first needs it.

    Raises:
        UserError: An argument cannot be used, or Gymnasium is not installed.
    """
    require(
        find_spec("gymnasium") is not None,
        'The environment needs Gymnasium. Install the extra `gym`: pip install ".[gym]" in the project\'s folder.',
    )
    from regime_core.learning.environment import make_environment

    several = [starts] if isinstance(starts, str) or not isinstance(starts, Iterable) else starts
    begins = [local_start(start) for start in several]
    given = GivenTrips("environment", trips, outlines, travel, timezone, country, calibration, rules)
    return make_environment(given, begins, zones, every_s, Prices.of(prices))
