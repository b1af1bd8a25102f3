"""A paper's experiment as a page, in the look of the report."""

from dataclasses import asdict

import pandas as pd

from regime_core.report.markup import render_page
from regime_core.report.parts import Chart, Section, Table, shown
from regime_core.reproductions.gains import NOT_TESTABLE
from regime_core.reproductions.protocol import Finding, Reproduction

_OUTCOMES = {True: "holds", False: "does not hold", None: "no verdict"}


def render_reproduction(reproduction: Reproduction) -> str:
    sections = [
        Section("Findings", [_findings_table(reproduction.findings)] if reproduction.findings else []),
        Section("How this differs from the paper", reproduction.notes),
        Section("Figures", [Chart(caption, figure) for caption, figure in reproduction.figures.items()]),
        Section("Tables", [Table(caption, _with_index(frame)) for caption, frame in reproduction.tables.items()]),
    ]
    return render_page(
        "page.html",
        sections,
        synthetic=reproduction.synthetic,
        kind="reproduction",
        title=reproduction.title,
        scope=_scope(reproduction.findings),
    )


def _scope(findings: list[Finding]) -> str:
    """It counts rows, of which one claim may have several, so it is no score for the paper."""
    tested = [bool(finding.holds) for finding in findings if finding.holds is not None]
    untested = sum(finding.ours.endswith(NOT_TESTABLE) for finding in findings)
    scope = f"Comparisons that hold here: {sum(tested)} of {len(tested)} tested." if tested else ""
    return f"{scope} {NOT_TESTABLE.capitalize()}: {untested}.".strip() if untested else scope


def _findings_table(findings: list[Finding]) -> Table:
    cells = {
        "Claim": shown("claim"),
        "Verdict": lambda row: _OUTCOMES[row["holds"]],
        "The paper": shown("paper"),
        "Here": shown("ours"),
    }
    return Table("The paper's claims beside what came out here", pd.DataFrame(map(asdict, findings)), cells, wordy=True)


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Row labels become columns, unless they are mere positions."""
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    flat = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns]
    return frame.set_axis(flat, axis="columns")
