"""One company's trips from a file that holds several. Rivals share no vehicles, so they are no one fleet."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

from regime_core.errors import UserError, require
from regime_core.phrases import listed
from resources.readers.trips.reader import Reader
from resources.warehouse import sql

# The TLC's licences for high-volume services.
_NAMES = {"hv0002": "Juno", "hv0003": "Uber", "hv0004": "Via", "hv0005": "Lyft"}
_MOST_LISTED = 8

# Each company's name in lower case, and its rows.
Companies = tuple[tuple[str, int], ...]


def is_chosen(reader: Reader) -> str:
    """SQL for whether a row is of source.company. Rows that are posted without a company are."""
    if reader.options.company is None or "company" not in reader.found:
        return "true"
    return f"coalesce(company IN ({', '.join(map(sql.literal, _spellings(reader.options.company)))}), false)"


def companies_in(reader: Reader) -> Companies:
    """The chosen one and the largest. A column that just happens to be called `company` may be the rider's."""
    require(
        reader.options.company is None or "company" in reader.found,
        f"{reader.scan.path} has no column of companies, so source.company cannot choose one. Name it in "
        f"source.columns as company, or remove source.company. It has {reader.scan.listed()}.",
    )
    if not (reader.options.company or "company" in reader.mapped or reader.layout.name == "tlc-fhvhv"):
        return ()
    return tuple(
        reader.scan.con.execute(f"""
            SELECT company, count(*) FROM {reader.relation} WHERE company IS NOT NULL AND NOT is_malformed
            GROUP BY company ORDER BY bool_or({is_chosen(reader)}) DESC, 2 DESC, 1
            LIMIT {_MOST_LISTED}""").fetchall()
    )


def company_notes(companies: Companies, chosen: str | None) -> Iterator[str]:
    if chosen is None and len(companies) > 1:
        yield (
            f"The trips are of several companies, such as {_in_words(companies)}, and are simulated as one fleet. "
            "To study one, set source.company."
        )


def require_company(chosen: str | None, of_files: Iterable[Companies]) -> None:
    rows = sum((Counter(dict(companies)) for companies in of_files), Counter[str]())
    if chosen is not None and not rows.keys() & _spellings(chosen):
        found = (
            f"They have {_in_words(rows.most_common(_MOST_LISTED))}" if rows else "Their column of companies is blank"
        )
        raise UserError(
            f"source.company is {chosen!r}, and the files have no such trip. {found}. Correct or remove it."
        )


def _spellings(company: str) -> list[str]:
    name = unicodedata.normalize("NFC", company).strip().lower()
    return next(([code, known.lower()] for code, known in _NAMES.items() if name in (code, known.lower())), [name])


def _in_words(companies: Iterable[tuple[str, int]]) -> str:
    return listed([f"{_NAMES.get(name, name[:40])!r} ({rows:,} rows)" for name, rows in companies], "and")
