import dagster as dg
import pytest
from dagster_duckdb import DuckDBResource
from hypothesis import given, settings
from hypothesis import strategies as st

from regime_assets.defs.assembly import definitions_for
from regime_assets.runtime.partitions import dagster_key, rectangles, scenario_by_seed, scenario_seed
from regime_assets.stages.simulations import ScenarioSeed
from resources.project import Project
from resources.study.study import Study

DEMO = Study.load("demo")
RUNS = [ScenarioSeed(name, seed) for name in DEMO.scenarios for seed in DEMO.keys.seeds]


@pytest.fixture(scope="module")
def definitions():
    return definitions_for(Project.open("demo"))


def test_the_code_location_loads_and_every_asset_is_described(definitions):
    dg.Definitions.validate_loadable(definitions)
    for spec in definitions.resolve_all_asset_specs():
        assert spec.description, spec.key
        assert all(column.description for column in spec.metadata["dagster/column_schema"].columns), spec.key


def test_lineage_follows_the_refs_of_the_sql_models(definitions):
    upstream = {
        spec.key.path[0]: {dep.asset_key.path[0] for dep in spec.deps} for spec in definitions.resolve_all_asset_specs()
    }
    assert upstream["trips"] == {"raw_trips", "zones"}
    assert upstream["demand_bins"] == {"trips"}
    assert upstream["regime_blocks"] == {"demand_bins"}


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.sets(st.sampled_from(RUNS)))
def test_ranges_cover_exactly_the_stale_partitions(runs):
    partitions = scenario_by_seed(DEMO)
    ranges = [
        dg.PartitionKeyRange(dagster_key(first), dagster_key(last))
        for first, last in rectangles(DEMO.scenarios, DEMO.keys.seeds, runs)
    ]
    assert sorted(
        scenario_seed(key) for span in ranges for key in partitions.get_partition_keys_in_range(span)
    ) == sorted(runs)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.text(".%|,[]a2E\n é", min_size=1))
def test_any_scenario_name_is_a_valid_partition_key(name):
    key = dagster_key(ScenarioSeed(name, 3))
    dimensions = {dimension: dg.StaticPartitionsDefinition([part]) for dimension, part in key.keys_by_dimension.items()}
    assert [scenario_seed(one) for one in dg.MultiPartitionsDefinition(dimensions).get_partition_keys()] == [
        ScenarioSeed(name, 3)
    ]


def test_one_partition_can_be_materialized_alone_from_an_empty_home(fresh):
    job = definitions_for(Project.open(fresh.study, fresh.home, workers=1)).resolve_implicit_global_asset_job_def()
    with dg.instance_for_test() as instance:
        job.execute_in_process(
            instance=instance, asset_selection=[dg.AssetKey("simulation_results")], partition_key="monday|2"
        )
        assert fresh.results()[["scenario", "seed"]].drop_duplicates().to_numpy().tolist() == [["monday", 2]]
        with pytest.raises(dg.Failure, match="3 of 4 partitions of simulation_results are missing"):
            job.execute_in_process(instance=instance, asset_selection=[dg.AssetKey("statistical_tests")])


@pytest.mark.parametrize(
    ("old", "new", "message"), [("seeds", "sedes", "Did you mean 'seeds'"), ("04-02T", "09-02T", "outside the data")]
)
def test_the_dagster_command_reports_a_mistake_without_a_trace(evaluated, old, new, message):
    evaluated.edit(old, new)
    run = evaluated.start("dagster", "asset", "materialize", "--select", "evaluation")
    output = run.communicate()[0]
    assert run.returncode == 1
    assert output.count(message) == 1
    assert 'File "' not in output


def test_the_study_the_warehouse_and_the_workers_are_resources_that_one_run_can_change(evaluated, tmp_path):
    definitions = definitions_for(Project.open("demo", tmp_path / "unused"))
    assert isinstance(definitions.resources["warehouse"], DuckDBResource)
    assert {"study", "warehouse", "workers"} <= definitions.get_repository_def().get_top_level_resources().keys()
    settings = {
        "study": {"path": str(evaluated.study)},
        "warehouse": {"database": str(evaluated.home / "warehouse.duckdb")},
    }
    with dg.instance_for_test() as instance:
        result = definitions.resolve_implicit_global_asset_job_def().execute_in_process(
            {"resources": {name: {"config": config} for name, config in settings.items()}},
            instance,
            asset_selection=[dg.AssetKey("statistical_tests")],
        )
    stored = result.asset_materializations_for_node("statistical_tests")[0].metadata["file"].value
    assert stored.startswith(str(evaluated.home))
    assert not (tmp_path / "unused").exists()


def test_evaluation_shows_the_verdict_the_league_and_all_that_the_terminal_said(evaluated_once):
    with dg.DagsterInstance.from_config(str(evaluated_once.home / "dagster")) as instance:
        shown = instance.get_latest_materialization_event(dg.AssetKey("evaluation")).asset_materialization.metadata
    printed = evaluated_once.first_run.stdout
    assert shown["verdict"].text == evaluated_once.query("FROM evaluation")["verdict"][0]
    league = [record.data for record in shown["league"].records]
    assert [row["Policy"] for row in league] == [*evaluated_once.query("FROM league ORDER BY position")["policy"]]
    assert all(cell in printed for row in league for cell in row.values())
    assert "".join(shown["summary"].md_str.split()) == "".join(printed.split())
    assert all(line.startswith("    ") for line in shown["summary"].md_str.splitlines() if line)
