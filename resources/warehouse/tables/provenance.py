"""The tables that say what a result rests on."""

from resources.warehouse.schema import Table

SOURCE_FILES = Table.of(
    "source_files",
    "A file that the study reads, or a month that it waits for.",
    source_file=("VARCHAR", "The file's name."),
    role=("VARCHAR", "'trips', 'gps', 'zones' or 'weather'."),
    state=("VARCHAR", "'read', 'not published yet' or 'publisher unreachable'."),
    sha256=("VARCHAR", "Hash of its content."),
    bytes=("BIGINT", "Its size."),
    format=("VARCHAR", "The layout found in a trip file."),
    rows=("BIGINT", "Rows in a trip or GPS file."),
    notes=("VARCHAR", "What was assumed in reading it."),
    median_duration_s=("DOUBLE", "Of a trip file's rides; null if they are not timed."),
    median_speed_kmh=("DOUBLE", "Of its rides, in a straight line."),
    centre_lon=("DOUBLE", "The median of its pickups, in degrees east."),
    centre_lat=("DOUBLE", "The same in degrees north."),
    warnings=("VARCHAR", "Signs that it was misread, one a line, each with the key to change; null if there are none."),
)

DATA_CHECKS = Table.of(
    "data_checks",
    "The verdict of a table's Great Expectations suite on one month.",
    table_name=("VARCHAR", "The table checked."),
    month=("VARCHAR", "YYYY-MM."),
    passed=("BOOLEAN", "Every expectation held."),
    summary=("VARCHAR", "The verdict in words."),
    details=("VARCHAR", "Each expectation with what was observed, as JSON."),
)

EVALUATION = Table.of(
    "evaluation",
    "The study's conclusion, as at the top of report.html.",
    study=("VARCHAR", "The study's name."),
    verdict=("VARCHAR", "The conclusion in words. The table verdict has its figures."),
    recommended=("VARCHAR", "The policy to pilot, or the one that is shown to lead in a fixed fleet; else null."),
    synthetic=("BOOLEAN", "The trips were generated, not recorded."),
    plot_png_base64=("VARCHAR", "The report's main plot."),
)
