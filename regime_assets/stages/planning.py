"""A live plan: one decision of a policy, made by the code that the simulator uses."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from regime_assets.stages.scenarios import block_contents, describe_coverage, loader_of
from regime_core.data.clock import BLOCK_S, DAY_S, floor_to, to_datetime
from regime_core.data.recorded_trips import COLUMNS
from regime_core.errors import UserError, error_context, require
from regime_core.forecast.prediction import predict
from regime_core.forecast.protocol import Match
from regime_core.forecast.regime.forecast import Regime
from regime_core.planning.decision import TODAY_UNSEEN, Decision, period_s, unlike_the_simulation
from regime_core.planning.moments import Moment
from regime_core.planning.snapshot import Snapshot
from regime_core.policies.protocol import Policy
from regime_core.simulation.scenario import history_of
from regime_core.zoning.h3_cells import H3Cells
from resources.project import Project
from resources.readers.trips.cleaning import cleaning_relations
from resources.readers.trips.months import TripFile, raw_trips_select
from resources.readers.trips.survey import survey_file
from resources.study.scenario_spec import ScenarioSpec
from resources.study.scenarios import scenario_spec
from resources.warehouse import sql
from resources.warehouse.tables.trips import TRIPS
from resources.workers.stored_trips import StoredTrips


@dataclass(frozen=True)
class Plan:
    """`moves` has the columns that `regime plan` prints. `matches` and `notes` explain them."""

    moves: pd.DataFrame
    free_vehicles: int
    every_s: float
    matches: list[Match]
    notes: list[str]


def make_plan(project: Project, policy_name: str, at: Moment, snapshot: Snapshot, recent: Path | None) -> Plan:
    policy, now_s = live_policy(project, policy_name), at.at_s
    notes = at.notes + unlike_the_simulation(policy, policy_name, snapshot, project.study.is_calibrated)
    loader = loader_of(project, spec_at(project, now_s, floor_to(now_s, BLOCK_S), "--at"))
    with tempfile.TemporaryDirectory() as scratch:
        if recent is not None:
            loader = replace(loader, trips=_with_recent(project, loader.trips, recent, Path(scratch), notes))
        recorded, spec = loader.recorded(), loader.spec
    history = history_of(recorded, now_s, settled_s_of(spec), loader.trips.calendar, loader.trips.covariates())
    travel = loader.builder.build("travel", spec.travel_recipe(recorded)).fit(history.settled())
    decision = Decision.of(policy, snapshot, history, travel, spec.rules, now_s)
    situation = decision.situation
    if not decision.sees_today:
        notes.append(f"{TODAY_UNSEEN} Add them with --recent.")
    matches = situation.matches or predict(Regime(), history, H3Cells().divide(history, now_s), now_s, 1).matches
    free_vehicles, every_s = int(situation.fleet.free.sum()), period_s(policy, spec.rules)
    return Plan(decision.table(), free_vehicles, every_s, list(matches), notes + sorted(situation.notes))


def live_policy(project: Project, name: str) -> Policy:
    with error_context("--policy"):
        policy = project.builder().build("policy", project.study.policy_recipe(name))
        require(not getattr(policy, "sees_ahead", False), f"{name} needs the true future. Choose another.")
    return policy


def spec_at(project: Project, now_s: float, block_start_s: float, option: str) -> ScenarioSpec:
    """The block that a plan is made in. `option` is what its user calls the time."""
    spec = scenario_spec("plan", to_datetime(block_start_s), project.study.keys.simulation)
    earlier_s = [block.first_s for block in block_contents(project) if block.first_s < now_s]
    if not earlier_s:
        raise UserError(f"{option} {to_datetime(now_s)} is before the data. {describe_coverage(project)}")
    # Publishers lag by months: the history is the last weeks that there are, however long ago they ended.
    return replace(spec, history_days=spec.history_days + int((now_s - max(earlier_s)) // DAY_S))


def settled_s_of(spec: ScenarioSpec) -> float:
    """As in a simulation of the block, models are fitted on what was known when its warm-up began."""
    return spec.start_s - spec.rules.warmup_s


def _with_recent(project: Project, stored: StoredTrips, path: Path, scratch: Path, notes: list[str]) -> StoredTrips:
    """The stored trips, plus those of a file that are not among them. The home is left as it is."""
    options, columns, paths = project.sources.options, ", ".join(COLUMNS), list(stored.paths)
    with sql.connect(scratch) as con:
        file, added = TripFile(path, path.name, survey_file(con, path, options, scratch)), 0
        for month in file.survey.months:
            con.execute(f"CREATE OR REPLACE TABLE raw AS {raw_trips_select(con, [file], month, options, scratch)}")
            relations = cleaning_relations(con, "raw", month, options)
            con.execute(f"CREATE OR REPLACE TABLE recent AS {TRIPS.cast(sql.render_model('trips', relations))}")
            paths.append(scratch / f"{month}.parquet")
            new = (
                f"SELECT {columns} FROM recent EXCEPT ALL SELECT {columns} FROM {sql.read_parquet(stored.paths)} "
                "WHERE requested_at >= (SELECT min(requested_at) FROM recent)"
            )
            added += con.execute(f"COPY ({new}) TO {sql.literal(paths[-1])}").fetchall()[0][0]
    notes.append(
        f"{path.name} adds {added:,} trips; its other {file.survey.rows - added:,} rows were known or rejected."
    )
    return replace(stored, paths=tuple(paths), version=str(scratch))
