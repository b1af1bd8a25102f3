"""Which of a study's scenarios the data can serve, and what each one's results depend on."""

from bisect import bisect_left
from collections import Counter
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from regime_assets.stages.clusters import CLUSTERS_STAGE
from regime_assets.stages.gps import DAY_STAGE, gps_days, waits_digests
from regime_assets.stages.regimes import BLOCKS_STAGE
from regime_assets.stages.trips import TRIPS_STAGE, ZONES_STAGE, checked_trips
from regime_assets.stages.weather import WEATHER_STAGE
from regime_core.calibration.logs import LEAST_SHARE
from regime_core.data.clock import BLOCK_S, DAY_S, HOUR_S, floor_to, to_datetime
from regime_core.data.recorded_trips import COLUMNS, FLEET_COLUMNS
from regime_core.data.trip_columns import COARSEST_FOR_WAITS_S
from regime_core.errors import UserError, error_context, require
from regime_core.methods import Builder, Recipe
from regime_core.regimes.sampling import draw_blocks, strata_of
from regime_core.simulation.scenario import AFTER_S
from resources.project import Project
from resources.readers.trips.cleaning import nothing_kept
from resources.sources.study_files import content_sha256
from resources.study.methods import build_every_method
from resources.study.scenario_spec import ScenarioSpec
from resources.study.scenarios import block_name, scenario_spec, with_blocks
from resources.warehouse import sql
from resources.warehouse.fingerprints import code_digest, digest
from resources.warehouse.tables.gps import GPS_EVENTS
from resources.warehouse.tables.regimes import REGIME_BLOCKS
from resources.warehouse.tables.sample import REGIME_CLUSTERS
from resources.warehouse.tables.trips import TRIP_REJECTIONS, TRIPS, ZONES
from resources.warehouse.tables.weather import WEATHER
from resources.workers.loading import ScenarioLoader
from resources.workers.stored_trips import Sharing, StoredTrips

SIMULATED = "simulated"
# The assets that it takes to choose a scenario and load it.
SCENARIO_READS = ("trips", "zones", "weather", "regime_blocks", "regime_clusters")


@dataclass(frozen=True)
class BlockContent:
    start_s: float
    trips: int
    first_s: float
    last_s: float
    with_wait: int
    with_id: int
    digest: str


def stored_trips(project: Project) -> StoredTrips:
    def find() -> StoredTrips:
        months, home = project.sources.months, project.home
        checked_trips(project, months)
        WEATHER_STAGE.relation(project, WEATHER)
        ZONES_STAGE.relation(project, ZONES)
        version = digest(TRIPS_STAGE.fingerprints(project), DAY_STAGE.fingerprints(project), zones_digest(project))
        paths = tuple(home.path(TRIPS, month) for month in months)
        trips = StoredTrips(paths, version, home.path(ZONES), home.path(WEATHER), project.study.calendar, home.scratch)
        trips = replace(trips, gps_events=tuple(home.path(GPS_EVENTS, day) for day in gps_days(project)))
        if project.run_folder is None:
            return trips
        by_day: Counter[float] = Counter()
        for block in block_contents(project):
            by_day[floor_to(block.start_s, DAY_S)] += block.trips
        return replace(trips, sharing=Sharing(project.run_folder / version, version, dict(by_day)))

    return project.once("stored trips", find)


def zones_digest(project: Project) -> str:
    def compute() -> str:
        with sql.connect_to_read() as con:
            zones = ZONES_STAGE.relation(project, ZONES)
            return digest(con.execute(f"SELECT zone, md5(outline_wkt) FROM {zones} ORDER BY zone").fetchall())

    return project.once("zones digest", compute)


def loader_of(project: Project, spec: ScenarioSpec, with_fleet: bool = False) -> ScenarioLoader:
    """`with_fleet` also loads the log's waits and ids, if the study has a use for them. A run's workers
    always do, so that they share one copy of the trips.
    """
    modules = (
        *sorted(check_methods(project).modules),
        "resources.workers.simulation_task",
        "resources.workers.forecast_task",
        "resources.workers.calibration_task",
        "resources.workers.validation_task",
    )
    trips = stored_trips(project)
    if (with_fleet or trips.sharing) and (project.study.is_calibrated or "waits" in log_evidence(project)):
        trips = replace(trips, with_fleet=True, requests_are_inferred=bool(project.study.keys.source.gps))
    return ScenarioLoader(spec, trips, project.builder(), modules, code_digest(*modules))


def block_contents(project: Project) -> list[BlockContent]:
    """A digest of each block's trips, so that a change to a month makes stale only the scenarios that read it."""

    def of_month(month: str) -> list[Any]:
        query = (
            f"SELECT floor(epoch(requested_at) / {BLOCK_S}) * {BLOCK_S}, count(*), epoch(min(requested_at)), "
            "epoch(max(requested_at)), "
            f"count(*) FILTER (pickup_at > requested_at AND time_span_s <= {COARSEST_FOR_WAITS_S}), count(vehicle_id), "
            f"sum(hash({', '.join((*COLUMNS, *FLEET_COLUMNS))}))::VARCHAR FROM "
            f"{checked_trips(project, [month])} GROUP BY 1 ORDER BY 1"
        )
        with project.home.connect() as con:
            return con.execute(query).fetchall()

    def of_all_months() -> list[BlockContent]:
        keys = {month: ("block evidence", TRIPS_STAGE.fingerprint(project, month)) for month in project.sources.months}
        rows = (project.home.remember(key, partial(of_month, month)) for month, key in keys.items())
        if blocks := [BlockContent(*row) for month_rows in rows for row in month_rows]:
            return blocks
        rejected = project.home.read(TRIP_REJECTIONS, project.sources.months).groupby("reason")["rows"].sum()
        raise nothing_kept("The study", rejected.to_dict())

    return project.once("block contents", of_all_months)


def log_evidence(project: Project) -> list[str]:
    """What the trips show of their fleet."""
    if project.study.keys.source.gps:
        return ["GPS traces"]
    trips, with_wait, with_id = np.sum([(one.trips, one.with_wait, one.with_id) for one in block_contents(project)], 0)
    return [name for name, count in (("waits", with_wait), ("vehicle ids", with_id)) if count >= LEAST_SHARE * trips]


def sampled_blocks(project: Project) -> pd.DataFrame | None:
    """The rows of `sampled_blocks`, if the study has a sample."""
    if (keys := project.study.sample) is None:
        return None

    def draw() -> pd.DataFrame:
        usable = period_blocks(project)
        sample = draw_blocks(usable, strata_of(usable, keys.blocks))
        return sample.assign(scenario=sample["block_start"].map(block_name))

    return project.once("sampled blocks", draw)


def period_blocks(project: Project) -> pd.DataFrame:
    """The rows of `regime_clusters` that can be simulated."""

    def find() -> pd.DataFrame:
        study = project.study
        with sql.connect_to_read() as con:
            clusters = con.execute(f"FROM {CLUSTERS_STAGE.relation(project, REGIME_CLUSTERS)} ORDER BY 1").df()
        spec = scenario_spec("", datetime.min, study.keys.simulation, swept=True)
        states = [_state(project, replace(spec, start=one.to_pydatetime()), True) for one in clusters["block_start"]]
        usable = clusters.loc[np.array([state == SIMULATED for state in states], dtype=bool)]
        if usable.empty:
            why = f"its last complete block is {states[-1]}" if states else "the data cover no whole 4-hour block of it"
            raise UserError(
                f"{study.path}: There is no scenario to simulate in the sample's period: {why}. "
                f"{describe_coverage(project)} Add trips, set sample.start and sample.end within those dates, or name "
                "a block in a [scenarios] table, such as morning = 2024-01-16T08:00:00."
            )
        return usable

    return project.once("period blocks", find)


def study_scenarios(project: Project) -> dict[str, ScenarioSpec]:
    """Named, swept and sampled, in order of time."""

    def gather() -> dict[str, ScenarioSpec]:
        study, sample = project.study, sampled_blocks(project)
        starts = [] if sample is None else [start.to_pydatetime() for start in sample["block_start"]]
        for name in set(map(block_name, starts)) & set(study.keys.scenarios):
            raise UserError(f"{study.path}: scenarios.{name} has the name of a sampled block. Rename it.")
        return with_blocks(study.scenarios, starts, study.keys.simulation)

    return project.once("scenarios", gather)


def scenario_states(project: Project) -> dict[str, str]:
    """SIMULATED, perhaps with a warning, or why a swept block is skipped. A named one without data is an error."""

    def judge() -> dict[str, str]:
        study, specs = project.study, study_scenarios(project)
        blocks = BLOCKS_STAGE.relation(project, REGIME_BLOCKS, project.sources.months)
        with sql.connect_to_read() as con:
            complete = {row[0] for row in con.execute(f"SELECT block_start FROM {blocks} WHERE complete").fetchall()}
        with error_context(study.path):
            states = {name: _state(project, spec, spec.start in complete) for name, spec in specs.items()}
            require(
                any(state.startswith(SIMULATED) for state in states.values()),
                f"There is no scenario to simulate. {describe_coverage(project)} Add a [scenarios] table such as "
                "morning = 2024-01-16T08:00:00, or a [sweep] over those dates.",
            )
        return states

    return project.once("scenario states", judge)


def simulated_scenarios(project: Project) -> list[ScenarioSpec]:
    states = scenario_states(project)
    return [spec for name, spec in study_scenarios(project).items() if states[name].startswith(SIMULATED)]


def one_scenario_a_block(project: Project) -> list[ScenarioSpec]:
    """The first that the study names."""
    return list({spec.start: spec for spec in reversed(simulated_scenarios(project))}.values())[::-1]


def evenly_spaced_scenarios(project: Project, most: int) -> list[ScenarioSpec]:
    """One scenario a block, and of many an evenly spaced few."""
    specs = one_scenario_a_block(project)
    return [specs[round(position)] for position in np.linspace(0, len(specs) - 1, min(len(specs), most))]


def _state(project: Project, spec: ScenarioSpec, is_complete: bool) -> str:
    blocks, rules = _blocks_read(project, spec), spec.rules
    requests = sum(block.trips for block in blocks if block.start_s == spec.start_s)
    if not requests:
        fault, fix = "there are no trips in its block", f"{describe_coverage(project)} Choose a block with trips."
    elif min(block.first_s for block in blocks) >= spec.start_s - rules.warmup_s:
        fault, fix = "there are no trips before its warm-up to place the fleet", "Choose a later block."
    elif rules.fleet == "fixed" and rules.fleet_for(requests * HOUR_S / BLOCK_S) == 0:
        fault, fix = f"its {requests} requests give no vehicle at this fleet_ratio", "Raise it, or set fleet_size."
    elif is_complete:
        return SIMULATED
    else:
        doubt = "the data cover only part of its block, or the clocks change in it"
        return f"skipped: {doubt}" if spec.swept else f"{SIMULATED}, though {doubt}"
    if spec.swept:
        return f"skipped: {fault}"
    raise UserError(f"scenarios.{spec.name} ({spec.start.isoformat()}) is outside the data: {fault}. {fix}")


def describe_coverage(project: Project) -> str:
    blocks, waiting = block_contents(project), project.sources.origin.unpublished
    first, last = (to_datetime(pick(block.start_s for block in blocks)) for pick in (min, max))
    not_yet = f" Not published yet: {', '.join(waiting)}." if waiting else ""
    return f"The trips run from {first:%Y-%m-%d} to {last:%Y-%m-%d}; the table regime_blocks lists the blocks.{not_yet}"


def _blocks_read(project: Project, spec: ScenarioSpec) -> list[BlockContent]:
    blocks = block_contents(project)
    first, end = (bisect_left(blocks, at_s, key=attrgetter("start_s")) for at_s in (spec.history_start_s, spec.end_s))
    return blocks[first:end]


def data_digest(project: Project, spec: ScenarioSpec) -> str:
    """Stands for all the data that a scenario can see, and for nothing that comes later."""

    def compute() -> str:
        weather = project.once("weather rows", stored_trips(project).covariates)
        known = None if weather is None else weather[weather["known_s"] <= spec.end_s]
        return digest(
            [block.digest for block in _blocks_read(project, spec)],
            [one for at_s, one in waits_digests(project) if spec.history_start_s - HOUR_S < at_s < spec.start_s],
            zones_digest(project),
            None if known is None else int(pd.util.hash_pandas_object(known, index=False).sum()),
            (spec.start, spec.history_days, spec.rules.warmup_s, project.study.calendar),
            code_digest(ScenarioLoader.__module__),
        )

    return project.once(("data digest", spec.start, spec.history_days, spec.rules), compute)


def scenario_digest(project: Project, spec: ScenarioSpec) -> str:
    """Stands for a scenario's data, rules and travel model."""
    after_s = AFTER_S if spec.rules.fleet == "calibrated" else 0
    after = [block.digest for block in block_contents(project) if 0 <= block.start_s - spec.end_s < after_s]
    return digest(data_digest(project, spec), after, asdict(spec.rules), travel_digest(project, spec))


def travel_digest(project: Project, spec: ScenarioSpec) -> list[str]:
    recipes: list[Recipe] = [spec.travel] if spec.travel else ["learned", "straight-line"]
    return [method_digest(project, "travel", recipe) for recipe in recipes]


def method_digest(project: Project, kind: str, recipe: Recipe) -> str:
    """Stands for a method's parameters, code and files. Building it also shows at once whether it can be built."""

    def compute() -> str:
        builder = project.builder()
        builder.build(kind, recipe)
        files = sorted(content_sha256(project.home, path) for path in builder.files)
        # The currency is a label, which changes no plan.
        prices = [replace(builder.prices, currency="-")] if builder.priced else []
        code = code_digest(*sorted(builder.modules))
        return digest(builder.spelled_out(kind, recipe), code, sorted(builder.classes), files, *prices)

    return project.once((kind, digest(recipe)), compute)


def check_methods(project: Project) -> Builder:
    return project.once("methods", lambda: build_every_method(project.study, project.builder()))
