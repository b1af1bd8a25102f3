"""A study's months at its publisher: which are wanted, fetching them, and what an outage may leave out."""

import re
import threading
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd

from regime_core.errors import UserError, require
from resources import progress
from resources.sources.publishers import NotPublished, publisher_for
from resources.sources.publishers.publisher import Publisher
from resources.sources.publishers.transfer import PublisherError, RetryPolicy
from resources.study.study import Study, error_context

# Half of the minute that Dagster gives a sensor.
LOOK_LIMIT_S = 30.0

_MONTH = r"(?:19|20)\d\d-(?:0[1-9]|1[0-2])"
_LONGEST_LAG_MONTHS = 4
# For a question that a run can do without the answer to.
_BRIEF = RetryPolicy(attempts=4, read_timeout_s=60.0, longest_wait_s=10.0)
_ONE_LOOK = RetryPolicy(attempts=2, read_timeout_s=LOOK_LIMIT_S, longest_wait_s=2.0)


@dataclass(frozen=True)
class Months:
    """`unreachable` are those that an outage kept out, whether or not they are published."""

    files: list[Path] = field(default_factory=list)
    unpublished: list[str] = field(default_factory=list)
    unreachable: list[str] = field(default_factory=list)


def publisher_of(study: Study, retry_policy: RetryPolicy | None = None) -> Publisher:
    source = study.keys.source
    with error_context("source.service"):
        return publisher_for(source.city, source.service or "", retry_policy=retry_policy)


def wanted_months(study: Study) -> list[str]:
    """`source.months`, with its ranges spelled out. An open range ends with the last month that is over."""
    return sorted({month for entry in study.keys.source.months for month in _months_in(entry)})


def fetch_months(study: Study, refresh: bool) -> Months:
    """An outage ends the asking, and stops the run only if it leaves out a month that the study needs."""
    publisher, brief = publisher_of(study), publisher_of(study, _BRIEF)
    cached = {month: publisher.cached_month(month) for month in wanted_months(study)}
    awaited = _awaited(study, cached)
    months, outage = Months(), None
    with progress.transfers() as report:
        for month, held in cached.items():
            state: Path | NotPublished | None = held
            is_needed = held is None and month not in awaited
            if is_needed or outage is None or month >= f"{date.today():%Y-%m}":
                try:
                    answer = brief.current(month) if month in awaited else None
                    state = (
                        answer if isinstance(answer, NotPublished) else publisher.fetch_month(month, report, refresh)
                    )
                except PublisherError as error:
                    if is_needed:
                        raise
                    outage = error
            if isinstance(state, Path):
                months.files.append(state)
            elif state is None:
                months.unreachable.append(month)
            else:
                months.unpublished.append(month)
                progress.say(str(state))
    if outage:
        without = f", without {_span(months.unreachable)}" if months.unreachable else ""
        unrevised = " They may have been revised since." if refresh else ""
        progress.say(f"Warning: {outage} Going on with the months already downloaded{without}.{unrevised}")
    require(bool(months.files), "None of source.months is published yet. Choose earlier months, or try again later.")
    return months


def held_months(study: Study) -> Months:
    """Needs no network, and so takes the months that are not downloaded to be unpublished."""
    held = [path for path in map(publisher_of(study).cached_month, wanted_months(study)) if path]
    require(bool(held), "None of source.months is downloaded.")
    return Months(held, missing_months(study))


def missing_months(study: Study) -> list[str]:
    """Needs no network."""
    publisher = publisher_of(study)
    return [month for month in wanted_months(study) if publisher.cached_month(month) is None]


def first_published(study: Study, months: list[str]) -> str | None:
    """The first of the months that the publisher has. Returns or raises within `LOOK_LIMIT_S`."""
    publisher, given_up = publisher_of(study, _ONE_LOOK), threading.Event()
    answer: Future[str | None] = Future()

    def ask() -> None:
        try:
            asked = (month for month in months if not given_up.is_set())
            answer.set_result(next(filter(publisher.is_published, asked), None))
        except Exception as error:
            answer.set_exception(error)

    # Socket timeouts bound neither a name lookup nor a reply that trickles in. Only not waiting for it does.
    threading.Thread(target=ask, daemon=True).start()
    try:
        return answer.result(LOOK_LIMIT_S)
    except TimeoutError:
        raise PublisherError(
            f"{publisher.address} did not say within {LOOK_LIMIT_S:g} s whether it has {_span(months)}. "
            "`regime evaluate` waits longer."
        ) from None
    finally:
        given_up.set()


def _awaited(study: Study, cached: dict[str, Path | None]) -> set[str]:
    """The months after the last cached one that only an open range asks for, or that may not be out yet."""
    latest = max((month for month, path in cached.items() if path), default=None)
    if latest is None:
        return set()
    closed = (entry for entry in study.keys.source.months if not entry.strip().endswith(".."))
    named = {month for entry in closed for month in _months_in(entry)}
    recent = str(pd.Period(date.today(), "M") - _LONGEST_LAG_MONTHS)
    return {month for month in cached if month > latest and (month not in named or month >= recent)}


def _months_in(entry: str) -> list[str]:
    found = re.fullmatch(rf"({_MONTH})(\.\.({_MONTH})?)?", entry.strip())
    if found is None or found[1] > (found[3] or found[1]):
        raise UserError(f"source.months: '{entry}' is none of 2024-01, 2024-01..2024-06 and 2024-01.. (open-ended).")
    last = found[3] or (pd.Period(date.today(), "M") - 1 if found[2] else found[1])
    return [str(month) for month in pd.period_range(found[1], last, freq="M")]


def _span(months: list[str]) -> str:
    return ", ".join(months) if len(months) < 4 else f"{len(months)} months from {months[0]} to {months[-1]}"
