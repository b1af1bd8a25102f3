"""Times on the wrong clock, told by their labels or by when the city seems to sleep, and times that are too coarse."""

import re
from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.clock import DAY_S, HOUR_S, to_datetime
from regime_core.data.typical_trip import duration_in_words
from resources.readers.trips.doubts.shifted_days import shifted_days
from resources.readers.trips.sample import Sample

_FEW_ROWS, _MANY_ROWS = 200, 3000
# The first of a city's three quietest hours is 2 or 3 before a working day, and later after a night out.
_QUIET_FROM, _QUIET_FROM_AT_WEEKENDS = range(1, 5), range(1, 8)
_COARSE_S = 1800


def clock_doubts(sample: Sample) -> Iterator[str]:
    times_s = sample.kept["pickup_s"].to_numpy(float)
    if not len(times_s):
        return
    days = len(np.unique(times_s // DAY_S))
    if days >= 3 and (at_midnight := int((times_s % DAY_S == 0).sum())) > max(10, 0.25 * len(times_s)):
        yield (
            f"pickup_at ('{sample.name_of('pickup_at')}') is exactly midnight in "
            f"{sample.share_of(at_midnight, len(times_s))}, as dates without a time are. Export the times, or give "
            'both in source.columns, as in pickup_at = "Date + Time".'
        )
        return
    if doubt := _hidden_step(sample, times_s):
        yield doubt
    elif sample.span_s >= _COARSE_S:
        yield (
            f"pickup_at ('{sample.name_of('pickup_at')}') is given only to {sample.span_s // 60} min, so requests are "
            "spread at random over that time and short surges are lost. "
            "Name a finer time in source.columns if there is one."
        )
    if (
        doubt := _year_first(sample, times_s)
        or _other_zone(sample)
        or shifted_days(times_s, _hours_to_mend(sample, times_s[0]))
        or _shifted_day(sample, times_s)
        or _tlc_label(sample)
    ):
        yield doubt


def _hidden_step(sample: Sample, times_s: Floats) -> str | None:
    """A grid that a simulation does not spread over: hours apart, or that of a Unix time with too few digits."""
    gaps_s = np.diff(np.unique(times_s.round())).astype(np.int64)
    step_s = int(np.gcd.reduce(gaps_s))
    # A timetable is regular, and its times are not shared.
    is_rounded = len(np.unique(gaps_s)) >= 5 or len(times_s) >= 3 * len(gaps_s)
    if len(gaps_s) < 5 or step_s <= max(60, sample.span_s) or not is_rounded or not (step_s % 60 or step_s >= HOUR_S):
        return None
    return (
        f"pickup_at ('{sample.name_of('pickup_at')}') moves in steps of {duration_in_words(step_s)}, so requests come "
        "in bursts that never happened. Export it with all its digits, or name a finer time in source.columns."
    )


def _year_first(sample: Sample, times_s: Floats) -> str | None:
    """24/05/14, 24/05/15 and so on, read with the year last, are the 24th of May in one year after another."""
    text = sample.reader.scan.sample(sample.reader.found["pickup_at"][0])[0]
    days = [to_datetime(day * DAY_S) for day in np.unique(times_s // DAY_S).tolist()]
    if not re.match(r"\d\d[/.]\d\d[/.]\d\d\b", text) or len({day.year for day in days}) <= len(
        {day.day for day in days}
    ):
        return None
    return (
        f"pickup_at ('{sample.name_of('pickup_at')}') was read with the year last, which puts its days years apart. "
        "If the year comes first, which source.date_order cannot say, export dates like 2024-01-31."
    )


def _other_zone(sample: Sample) -> str | None:
    """An abbreviation is not converted, as it can stand for several zones."""
    reader = sample.reader
    labels = (re.search(r"\b[A-Z]{2,3}T$", text) for text in reader.scan.sample(reader.found["pickup_at"][-1]))
    if not reader.options.clock or reader.spelling_of("pickup_at").times or reader.is_zoned:
        return None
    own = {ZoneInfo(reader.options.clock).tzname(datetime(2024, month, 1)) or "" for month in (1, 7)}
    others = sorted({label[0] for label in labels if label} - own - {"GMT"})
    if not others or not all(name.isalpha() for name in own):
        return None
    return (
        f"Times are labelled {others[0]}, which is not the clock of {reader.options.clock}, and were read as written. "
        'Export them with an offset such as -07:00, or set source.times = "local" if the label is wrong.'
    )


def _shifted_day(sample: Sample, times_s: Floats) -> str | None:
    if len(times_s) < _FEW_ROWS:
        return None
    first, last = (np.quantile(times_s, [0.001, 0.999]) // HOUR_S).astype(int)
    if last - first < 22:  # Part of a day is quiet wherever it is cut off.
        return None
    counts = np.bincount((times_s % DAY_S // HOUR_S).astype(int), minlength=24)
    if np.flatnonzero(counts).tolist() in (list(range(12)), list(range(1, 13))) and counts[counts > 0].min() > 2:
        return (
            f"No pickup is in the afternoon or evening: pickup_at ('{sample.name_of('pickup_at')}') looks like a "
            "12-hour clock without AM and PM. Export it again, or name another column in source.columns."
        )
    # An hour that the file passes through more often would seem busier.
    passes = np.maximum(np.bincount(np.arange(first, last + 1) % 24, minlength=24), 1)
    rates = counts * passes.min() / passes
    three_hours = rates + np.roll(rates, -1) + np.roll(rates, -2)
    quiet_from = int(three_hours.argmin())
    is_weekend = ((times_s // DAY_S + 3) % 7 >= 5).mean() > 0.4
    usual = _QUIET_FROM_AT_WEEKENDS if is_weekend else _QUIET_FROM
    quiet, night = three_hours[quiet_from], three_hours[usual].min()
    hours_to_mend = _hours_to_mend(sample, times_s[0])
    is_mix_up = (quiet_from + hours_to_mend) % 24 in usual
    if is_mix_up and abs(hours_to_mend) >= 4 and quiet_from not in usual and not is_weekend:
        # The edges of the usual hours overlap a night that is only a few hours out.
        night = three_hours[2:4].mean()
    is_clear = night > 1.5 * quiet and night - quiet > 3 * np.sqrt(night + quiet)
    # A small extract can be lumpy, so it is doubted only if a mix-up with UTC would explain it.
    if not is_clear or np.count_nonzero(counts) < 14 or (len(times_s) < _MANY_ROWS and not is_mix_up):
        return None
    return (
        f"The quietest hours are {quiet_from:02}:00 to {(quiet_from + 3) % 24:02}:00, not those before dawn, so the "
        f"clock may be wrong. {_advice(sample)}"
    )


def _hours_to_mend(sample: Sample, at_s: float) -> int:
    """What reading the times the other way, as local or as UTC, would add to them."""
    offset = ZoneInfo(sample.reader.options.clock or "UTC").utcoffset(to_datetime(at_s))
    hours = round(offset.total_seconds() / HOUR_S) if offset else 0
    return -hours if sample.reader.is_zoned else hours


def _advice(sample: Sample) -> str:
    reader = sample.reader
    if not reader.is_zoned:
        return 'Times were read as local: if they are UTC, set source.times = "utc".'
    if not reader.options.clock:
        return "Times were not converted: set source.timezone."
    return (
        f"Times were converted from UTC to {reader.options.clock}: if they were local already, set "
        'source.times = "local"; else check source.timezone.'
    )


def _tlc_label(sample: Sample) -> str | None:
    """Kaggle's and BigQuery's copies of the TLC's trips lack the columns that would tell their layout."""
    reader = sample.reader
    is_copy = reader.options.city == "nyc" and reader.scan.find("fare_amount", "passenger_count")
    if not is_copy or not reader.is_zoned or reader.spelling_of("pickup_at").times:
        return None
    if not reader.scan.sample(reader.found["pickup_at"][-1])[0].endswith("UTC"):
        return None
    return (
        "Times are labelled UTC and were converted, but the columns are the TLC's, whose copies put that label on "
        'local time. Set source.times = "local" to read them as written, or "utc" if they really are.'
    )
