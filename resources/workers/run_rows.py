"""One run, as a row of `simulation_runs`. What this module imports is the version of every stored run."""

from typing import Any

import numpy as np
import pyarrow as pa

from regime_core.methods import Builder, Recipe
from regime_core.simulation import breakdowns
from regime_core.simulation.block import Block
from regime_core.simulation.metrics import summarise
from regime_core.zoning.h3_cells import H3Cells
from resources.workers.study_runs import study_run


def run_row(identity: dict[str, Any], block: Block, builder: Builder, recipe: Recipe) -> pa.Table:
    areas = block.history.remember("report areas", lambda: H3Cells().divide(block.history, block.start_s))
    policy, records = study_run(block, builder, recipe)
    notes = sorted(records.notes.items())
    details = {
        "timeline": breakdowns.timeline(block, records),
        "areas": breakdowns.waits_by_area(block, records, areas),
        "flows": breakdowns.flows_between_areas(block, records, areas),
        "notes": {
            "note": np.array([note for note, _ in notes], dtype=str),
            "occurrences": np.array([count for _, count in notes], dtype=int),
        },
    }
    figures = identity | {"sees_ahead": bool(getattr(policy, "sees_ahead", False))} | summarise(block, records)
    row = {name: _with_nulls(np.array([value])) for name, value in figures.items()}
    for name, columns in details.items():
        structs = pa.StructArray.from_arrays([_with_nulls(one) for one in columns.values()], list(columns))
        row[name] = pa.ListArray.from_arrays([0, len(structs)], structs)
    return pa.table(row)


def _with_nulls(values: Any) -> pa.Array:
    return pa.array(values, from_pandas=True)
