from dataclasses import replace
from graphlib import CycleError
from itertools import groupby

import pytest

from regime_assets.defs.catalogue import FIXED_ASSETS
from regime_assets.stages.evaluation import EVALUATION_STAGE
from regime_assets.stages.order import DATA_STAGES, STAGES, in_order
from regime_assets.stages.simulations import SIMULATIONS_STAGE
from resources.project import Project
from resources.warehouse.home import Home
from resources.warehouse.tables.catalogue import STORED_TABLES

ALL = [*STAGES, EVALUATION_STAGE]
STAGE_OF = {key: stage for stage in ALL for key in stage.assets}


def test_every_stage_comes_after_all_that_it_reads():
    for position, stage in enumerate(ALL):
        assert {STAGE_OF[key] for key in stage.upstream} <= set(ALL[:position]), stage.name


def test_the_order_follows_from_what_the_stages_read_however_they_are_listed():
    assert in_order(STAGES) == in_order(STAGES[::-1])
    events, similarity = STAGE_OF["regime_events"], STAGE_OF["regime_similarity"]
    for first, second in ((events, similarity), (similarity, events)):
        reader = replace(second, reads=(*second.reads, first.name))
        ordered = in_order([reader, *(stage for stage in STAGES if stage is not second)])
        assert ordered.index(first) < ordered.index(reader)


def test_stages_that_read_each_other_are_refused():
    sources = STAGE_OF["source_files"]
    with pytest.raises(CycleError):
        in_order([replace(stage, reads=("trips",)) if stage is sources else stage for stage in STAGES])


def test_a_month_takes_one_run():
    assert [name for name, _ in groupby(stage.partitioning.name for stage in DATA_STAGES)].count("month") == 1


def test_every_stage_has_its_asset_and_every_table_its_stage():
    keys = {key.to_user_string() for asset in FIXED_ASSETS for key in asset.keys}
    assert keys == {key for stage in STAGES if stage is not SIMULATIONS_STAGE for key in stage.assets}
    stored = {table for stage in ALL for table in stage.tables}
    assert {table.name for table in set(STORED_TABLES) - stored} == {"data_checks", "reproduction_findings"}


@pytest.mark.parametrize(
    "name",
    ["demand_bins", "regime_events", "regime_similarity", "simulation_results", "statistical_tests", "evaluation"],
)
def test_lineage_is_what_a_stage_really_reads(evaluated, monkeypatch, name):
    stage, read, relation = STAGE_OF[name], set(), Home.relation

    def watching(home, table, *partitions):
        read.add(table)
        return relation(home, table, *partitions)

    project = Project.open(evaluated.study, evaluated.home, workers=1)
    for table in stage.tables:
        project.home.keep_only(table, [])
    monkeypatch.setattr(Home, "relation", watching)
    with project.writing():
        stage.build(project)
    sources = {other.name for other in ALL if other is not stage and read & set(other.tables)}
    declared = {STAGE_OF[key].name for key in stage.upstream}
    # Weights are read from their folder, not from the table that lists them. This study has no fit and no sample.
    assert declared - {"forecast_models", "calibration", "regime_clusters"} <= sources
    # To know which runs the study has, a stage after the simulations looks at what they read.
    assert sources <= declared | (set(SIMULATIONS_STAGE.upstream) if "simulation_results" in declared else set())
