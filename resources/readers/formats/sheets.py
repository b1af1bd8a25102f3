"""Tells a table's form from its first bytes, never from its name."""

from collections.abc import Collection
from pathlib import Path
from typing import Literal

from regime_core.errors import UserError, require
from resources.readers.formats.delimited import delimited_sheet
from resources.readers.formats.headers import Sheet
from resources.readers.formats.json_records import json_sheet, without_remarks
from resources.readers.formats.packing import MAX_FILE_BYTES, is_workbook
from resources.readers.formats.text import encoding_of, head_of
from resources.readers.formats.workbooks import workbook_sheet

Form = Literal["parquet", "xlsx", "json", "csv"]

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (xls), or a workbook with a password. Save it as plain xlsx or CSV",
    b"%PDF": "a PDF. Export the table as CSV",
    b"\x28\xb5\x2f\xfd": "packed with zstd. Unpack it first",
    b"\xfd7zXZ": "packed with xz. Unpack it first",
    b"7z\xbc\xaf": "packed with 7-Zip. Unpack it first",
    b"BZh9": "packed with bzip2. Unpack it first",
    b"PK\x03\x04": "an archive inside an archive. Unpack it first",
    b"ARROW1": "an Arrow file. Save it as parquet",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`",
}


def form_of(path: Path) -> Form:
    if is_workbook(path):
        return "xlsx"
    head = head_of(path)
    if head.startswith(b"PAR1"):
        return "parquet"
    for start, what in _UNREADABLE.items():
        if head.startswith(start):
            raise UserError(f"{path} is {what}.")
    text = "".join(without_remarks(head[:4096].decode(encoding_of(head), "replace")).split())
    require(
        not text.startswith("<"),
        f"{path} is a web page or XML, not a table; a failed download often leaves one. Download or export it again.",
    )
    return "json" if text.startswith(("{", "[{", "[]", "[[")) else "csv"


def open_sheet(path: Path, form: Form, expect: Collection[str], limit_bytes: int = MAX_FILE_BYTES) -> Sheet:
    """Any form but parquet, as text. The expected names tell the header from what stands above it."""
    if form == "json":
        return json_sheet(path, expect, limit_bytes)
    return (workbook_sheet if form == "xlsx" else delimited_sheet)(path, expect, limit_bytes)
