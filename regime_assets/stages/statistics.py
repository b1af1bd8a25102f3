"""The statistical tests over all of a study's runs."""

import pandas as pd
from duckdb import DuckDBPyConnection

from regime_assets.stages.scenarios import period_blocks, sampled_blocks, study_scenarios
from regime_assets.stages.simulations import SIMULATIONS_STAGE, fresh_runs
from regime_assets.stages.stage import Output, Stage
from regime_core.statistics.comparison import Comparison, compare_weighted
from regime_core.statistics.money import Weights
from resources.project import Project
from resources.warehouse import sql
from resources.warehouse.tables import statistics


def simulation_results(project: Project, con: DuckDBPyConnection) -> pd.DataFrame:
    results = sql.render_model("simulation_results", fresh_runs(project))
    return con.execute(f"FROM ({results}) ORDER BY scenario, seed, policy").df()


def stored_comparison(project: Project) -> Comparison:
    with sql.connect_to_read() as con:
        relations = {table.name: STATISTICS_STAGE.relation(project, table) for table in statistics.TABLES}
        return Comparison(
            prices=project.study.prices,
            baseline=project.study.baseline,
            **{name: con.execute(f"FROM {one}").df() for name, one in relations.items()},
        )


def _starts(project: Project) -> dict[str, str]:
    return {name: spec.start.isoformat() for name, spec in study_scenarios(project).items()}


def _weights(project: Project) -> Weights | None:
    """Where every scenario was drawn, money is that of the whole period."""
    sample = sampled_blocks(project)
    if sample is None or project.study.scenarios:
        return None
    blocks = period_blocks(project)
    by_time = blocks.groupby(blocks["block_start"].dt.hour)["requests"].mean()
    return Weights(sample.set_index("scenario")["stratum_requests"].to_dict(), by_time.tolist())


def request_weights(project: Project, results: pd.DataFrame) -> pd.Series:
    """By scenario, the requests that it stands for."""
    requests, weights = results.groupby("scenario")["requests"].mean(), _weights(project)
    return pd.Series(weights.requests, dtype=float).reindex(requests.index) if weights else requests


def with_block_starts(project: Project, results: pd.DataFrame) -> pd.DataFrame:
    return results.assign(block_start=results["scenario"].map(_starts(project)))


def _tests(project: Project, con: DuckDBPyConnection, _: str) -> Output:
    results = with_block_starts(project, simulation_results(project, con))
    comparison = compare_weighted(results, project.study.baseline, project.study.prices, _weights(project))
    for table in statistics.TABLES:
        yield table, getattr(comparison, table.name)


STATISTICS_STAGE = Stage(
    assets={"statistical_tests": tuple(statistics.TABLES)},
    reads=("simulation_results",),
    code=(compare_weighted.__module__,),
    depends_on=lambda project, _: (
        SIMULATIONS_STAGE.fingerprints(project),
        _starts(project),
        project.study.prices,
        _weights(project),
    ),
    compute=_tests,
)
