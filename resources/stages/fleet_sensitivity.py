"""Fleet-size sensitivity, for a study that asks for it."""

import pandas as pd
from duckdb import DuckDBPyConnection

from resources.fingerprints import code_digest, digest
from resources.fleet_sizing import Sizing, size_fleet
from resources.project import Project
from resources.stages.pieces import Piece, computed_pieces
from resources.stages.scenarios import simulated_scenarios
from resources.stages.simulations import run_fingerprints
from resources.stages.stage import Output, Stage
from resources.tables.simulations import FLEET_SENSITIVITY, SMALLEST_FLEET


def _pieces(project: Project) -> dict[tuple[str, str], Piece]:
    study, asked, pieces = project.study, project.study.keys.fleet_sensitivity, {}
    if asked is None:
        return {}
    for spec in simulated_scenarios(project):
        for policy, recipe in study.policies.items():
            sizing = Sizing(recipe, sorted(study.keys.seeds), sorted(asked.scales), asked.target_wait_s)
            fingerprint = digest(
                run_fingerprints(project, spec.name)[policy], sizing, code_digest(size_fleet.__module__)
            )
            pieces[spec.name, policy] = Piece(spec.name, fingerprint, sizing)
    return pieces


def _sensitivity(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    pieces = _pieces(project)
    results = computed_pieces(project, "Sizing fleets", size_fleet, list(pieces.values()))
    for table in (FLEET_SENSITIVITY, SMALLEST_FLEET):
        rows = [
            {"scenario": scenario, "policy": policy} | row
            for (scenario, policy), result in zip(pieces, results, strict=True)
            for row in result[table.name]
        ]
        yield table, pd.DataFrame(rows)


FLEET_STAGE = Stage(
    {"fleet_sensitivity": (FLEET_SENSITIVITY, SMALLEST_FLEET)},
    ("trips", "regime_blocks", "weather", "forecast_models"),
    (),
    lambda project, _: [(names, piece.fingerprint) for names, piece in _pieces(project).items()],
    _sensitivity,
)
