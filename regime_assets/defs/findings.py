"""The result of an evaluation, as the UI shows it. Its words are the report's and the terminal's."""

import io
import textwrap
from contextlib import redirect_stdout
from typing import Any

import dagster as dg

from regime_assets.defs.metadata import table_metadata
from regime_assets.runtime.terminal import print_evaluation
from regime_assets.stages.evaluation import study_warnings
from regime_assets.stages.statistics import stored_comparison
from regime_assets.stages.verdict import stored_conclusion
from regime_core.report.league import league_table
from resources.project import Project
from resources.warehouse.tables.provenance import EVALUATION

# A wider table would push the ends of the verdict's lines out of a laptop's window.
_LEAGUE_COLUMNS = 5
_SUMMARY_LETTERS = 120


def findings_metadata(project: Project) -> dict[str, Any]:
    stored, conclusion = project.home.read(EVALUATION).iloc[0], stored_conclusion(project)
    league = league_table(stored_comparison(project), conclusion, lambda table: len(table.columns) <= _LEAGUE_COLUMNS)
    cautions = " ".join(f"{severity.capitalize()}: {message}" for severity, message in study_warnings(project))
    return {
        "verdict": dg.MetadataValue.text(stored["verdict"]),
        "next step": dg.MetadataValue.text(conclusion.verdict["next_step"]),
        "league": table_metadata(league.to_dict("records")),
        **({"warnings": dg.MetadataValue.text(cautions)} if cautions else {}),
        "summary": dg.MetadataValue.md(_summary(project)),
        "main plot": dg.MetadataValue.md(f"![The main plot](data:image/png;base64,{stored['plot_png_base64']})"),
        "report": dg.MetadataValue.path(project.home.report),
        "warehouse": dg.MetadataValue.path(project.home.warehouse),
    }


def _summary(project: Project) -> str:
    """All that the terminal prints. It is an indented block, because a name could close a fenced one."""
    with redirect_stdout(io.StringIO()) as printed:
        print_evaluation(project)
    lines = [line.rstrip() for line in printed.getvalue().splitlines()]
    # A table's rows begin with a space, and stay whole.
    wrapped = [line if line.startswith(" ") else textwrap.fill(line, _SUMMARY_LETTERS) for line in lines]
    return textwrap.indent("\n".join(wrapped), "    ")
