"""What the figures rest on: the travel model, the data's quality, and what is needed to rerun the study."""

import pandas as pd

from regime_core.report.data import ReportData
from regime_core.report.parts import Caution, Listing, Part, Section, Table, shown, shown_moment
from regime_core.report.reading import sentences_by_file, typical_trip, with_figures
from regime_core.statistics.verdict import counted


def travel_section(data: ReportData) -> Section:
    if "travel" not in data.scenarios:
        return Section("Travel times", [])
    columns = ["scenario", "travel", "travel_note", "travel_error_s", "one_speed_error_s"]
    frame = data.scenarios.reindex(columns=columns).set_index("scenario").reindex(data.block_starts.index).reset_index()
    cells = {
        "Scenario": shown("scenario"),
        "Model": shown("travel"),
        "Held-out error": shown("travel_error_s", "{:.0f} s"),
        "Error at one speed": shown("one_speed_error_s", "{:.0f} s"),
        "Note": shown("travel_note", missing=""),
    }
    words = [_travel_words(str(model), rows) for model, rows in frame.groupby("travel")]
    return Section("Travel times", [*words, Table("Travel model of each scenario", frame, cells, folded=True)])


def _travel_words(model: str, rows: pd.DataFrame) -> str:
    notes = rows["travel_note"].dropna().unique()
    about = f": {notes[0].rstrip('.')}" if len(notes) == 1 else ""
    words = f"In {counted(len(rows), 'scenario')}, driving times come from the {model} model{about}."
    error_s, one_speed_s = (rows[column].astype(float).mean() for column in ("travel_error_s", "one_speed_error_s"))
    if pd.isna(error_s):
        return f"{words} Its error was not measured, so the waits rest on its assumed speeds."
    words += f" On held-out trips it errs by {error_s:.0f} s on average"
    if pd.isna(one_speed_s):
        return f"{words}."
    return f"{words}, against {one_speed_s:.0f} s for a straight line at one speed."


def quality_section(data: ReportData) -> Section:
    of_trips = [*_reading(data.source_files), *_rejections(data), *_checks(data.data_checks)]
    return Section("Data quality", [*of_trips, *_odd_scenarios(data), *_fallbacks(data)])


def _reading(source_files: pd.DataFrame) -> list[Part]:
    parts: list[Part] = [Caution(warning) for warning in sentences_by_file(source_files, "warnings")]
    if typical := typical_trip(source_files):
        parts.append(typical)
    parts += sentences_by_file(source_files, "notes")
    if len(files := with_figures(source_files)) > 1:
        cells = {
            "File": shown("source_file"),
            "Duration": shown("median_duration_s", "{:,.0f} s"),
            "Speed": shown("median_speed_kmh", "{:,.1f} km/h"),
            "Longitude": shown("centre_lon", "{:.3f}"),
            "Latitude": shown("centre_lat", "{:.3f}"),
        }
        parts.append(Table("The typical trip of each file", files.sort_values("source_file"), cells, folded=True))
    return parts


def _rejections(data: ReportData) -> list[Part]:
    rejected = int(data.rejections["rows"].sum()) if len(data.rejections) else 0
    read = rejected + (data.kept_trips or 0)
    parts: list[Part] = []
    if data.kept_trips is not None and read:
        outcome = f"{rejected:,} ({rejected / read:.2%}) were" if rejected else "none was"
        parts.append(f"Of {counted(read, 'row')} read, {outcome} rejected; {data.kept_trips:,} were kept.")
    if rejected:
        reasons = (
            data.rejections.groupby("reason")["rows"].sum().sort_values(ascending=False, kind="stable").reset_index()
        )
        cells = {"Reason": shown("reason"), "Rows": shown("rows", "{:,.0f}")}
        if data.kept_trips is not None:
            cells["Share of rows read"] = lambda row: f"{row['rows'] / read:.3%}"
        by_file = data.rejections.groupby(["source_file", "reason"], as_index=False)["rows"].sum()
        file_cells = {"File": shown("source_file"), "Reason": cells["Reason"], "Rows": cells["Rows"]}
        parts += [
            Table("Rejected rows", reasons, cells),
            Table("Rejected rows by file", by_file, file_cells, folded=True),
        ]
    return parts


def _checks(checks: pd.DataFrame) -> list[Part]:
    if checks.empty:
        return []
    frame = checks[["month", "table_name", "passed", "summary"]].sort_values(["passed", "month", "table_name"])
    cells = {"Month": shown("month"), "Table": shown("table_name"), "Verdict": shown("summary")}
    caption = f"Checks on the data: {checks['passed'].sum()} of {len(checks)} passed"
    return [Table(caption, frame, cells, folded=checks["passed"].all())]


def _odd_scenarios(data: ReportData) -> list[Part]:
    """Those that were skipped, or simulated with a reservation."""
    scenarios = data.scenarios.reindex(columns=["scenario", "block_start", "status"])
    frame = scenarios[scenarios["status"] != "simulated"].sort_values(["block_start", "scenario"])
    cells = {"Scenario": shown("scenario"), "Start": shown_moment("block_start"), "Status": shown("status")}
    table = Table("Scenarios skipped or in doubt", frame, cells, folded=len(frame) > 10, wordy=True)
    return [table] if len(frame) else []


def _fallbacks(data: ReportData) -> list[Part]:
    if "note" not in data.notes:
        return []
    if data.notes.empty:
        return ["No run recorded a fallback, such as a failed solve or a missing forecast."]
    frame = data.notes.groupby(["policy", "note"])["occurrences"].sum().reset_index()
    frame["occurrences_per_run"] = frame["occurrences"] / frame["policy"].map(data.results["policy"].value_counts())
    cells = {
        "Policy": lambda row: data.label(row["policy"]),
        "What happened": shown("note"),
        "Times": shown("occurrences", "{:,.0f}"),
        "Times per run": shown("occurrences_per_run", "{:,.2f}"),
    }
    caution = Caution("Some decisions were made by a fallback. The figures of these policies include them.")
    return [caution, Table("Fallbacks", data.flagged(frame), cells, wordy=True)]


def rerun_section(data: ReportData) -> Section:
    parts: list[Part] = [data.credit] if data.credit else []
    parts += [
        Listing(caption, text.strip())
        for caption, text in (("Command", data.command), ("Study", data.study_text))
        if text
    ]
    if not data.source_files.empty:
        cells = {
            "File": shown("source_file"),
            "Role": shown("role"),
            "Format": shown("format"),
            "Rows": shown("rows", "{:,.0f}"),
            "Bytes": shown("bytes", "{:,.0f}"),
            "SHA-256": lambda row: shown("sha256", missing=shown("state")(row))(row),
        }
        files = data.source_files.sort_values("source_file")
        parts.append(Table("Input files", files, cells, folded=len(files) > 12, wordy=True))
    if "settings" in data.scenarios:
        cells = {"Scenario": shown("scenario"), "Start": shown_moment("block_start"), "Settings": shown("settings")}
        frame = data.scenarios[["scenario", "block_start", "settings"]].sort_values(["block_start", "scenario"])
        parts.append(Table("Settings of each scenario", frame, cells, folded=True))
    if data.versions:
        parts.append(Listing("Versions", ", ".join(f"{name} {version}" for name, version in data.versions.items())))
    return Section("Rerun it", parts)
