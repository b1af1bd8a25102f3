"""Some of a file's days on another clock than the rest, told by their daily pattern being the same but shifted."""

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.data.clock import DAY_S, HOUR_S, to_datetime

_FEW_ROWS, _MOST_EDGES = 100, 60
# In log-likelihood. Chance gives about 5 to the best of all stretches and shifts.
_CLEAR_GAIN, _CLEAR_GAIN_OF_A_DAY = 20, 8
# The share of the difference between two sets of days that a shift must explain. A holiday differs in shape too.
_EXPLAINED, _EXPLAINED_OF_FEW_DAYS = 0.7, 0.8
_FEW_DAYS = 3
# School holidays move the morning by an hour or two, so a small shift must last, and must explain nearly everything.
_SMALL_HOURS, _EXPLAINED_OF_SMALL = 2, 0.9
_NEARLY = 0.75


def shifted_days(times_s: Floats, utc_hours: int) -> str | None:
    """`utc_hours` is how far the city's clock is from UTC, either way."""
    days, counts = _by_day_and_hour(times_s)
    if len(days) < 2 or counts.sum() < 2 * _FEW_ROWS:
        return None
    # A night out moves the pattern by up to three hours, so such a shift is doubted only if UTC would explain it.
    shifts = [hours for hours in range(-11, 13) if abs(hours) >= 4 or abs(hours) == abs(utc_hours) == 3]
    doubt = _doubt(days, counts, shifts, utc_hours)
    if doubt is None and 0 < abs(utc_hours) <= _SMALL_HOURS:
        return _doubt(days, counts, [-utc_hours, utc_hours], utc_hours)
    return doubt


def _doubt(days: Ints, counts: Floats, shifts: list[int], utc_hours: int) -> str | None:
    gain, hours, first, end = max(_best_stretch(counts, hours) for hours in shifts)
    if gain < _CLEAR_GAIN:
        return None
    # The simplest account that fits nearly as well wins: one change of clock, else two, else scattered days.
    once = max(_best_stretch(counts, hours, to_the_end=True) for hours in shifts)
    gain, hours, first, end = once if once[0] > _NEARLY * gain else (gain, hours, first, end)
    moved = (np.arange(len(days)) >= first) & (np.arange(len(days)) < end)
    scattered, scattered_gain = _with_other_days(counts, moved, hours)
    moved = moved if gain > _NEARLY * scattered_gain else scattered
    works = (days + 3) % 7 < 5
    # A moved day spills into its neighbour, which is then on neither clock.
    is_clean = ~moved & ~np.roll(moved, np.sign(hours))
    others = ~moved & works if not (is_clean & works).any() else is_clean & works
    if not _is_shift(counts[moved & works], counts[others], hours):
        return None
    if (before := moved.argmax() - 1) >= 0 and _starts_late(counts[before], counts[~moved].sum(axis=0), hours):
        moved[before] = True
    if moved[0]:
        moved, hours = ~moved, -hours
    dates = [f"{to_datetime(day * DAY_S):%Y-%m-%d}" for day in days[moved].tolist()]
    if np.ptp(np.flatnonzero(moved)) >= len(dates):
        when = f"on {len(dates)} of {len(days)} days, the first being {dates[0]}"
    else:
        when = f"from {dates[0]}" + ("" if moved[-1] else f" to {dates[-1]}")
    size = "an hour" if abs(hours) == 1 else f"{abs(hours)} hours"
    other = "UTC" if abs(abs(hours) - abs(utc_hours)) <= 1 else "another time zone"
    return (
        f"The daily pattern moves by about {size} {when}: it is {'later' if hours > 0 else 'earlier'} "
        f"than on the other days. Some days seem to be on another clock, such as {other}. Export them all on one "
        "clock or with offsets, or leave those days out: source.times applies to all rows alike."
    )


def _by_day_and_hour(times_s: Floats) -> tuple[Ints, Floats]:
    """Without stray dates, and without a first or last day that the file covers only in part."""
    days, day = np.unique((times_s // DAY_S).astype(np.int64), return_inverse=True)
    hour = (times_s % DAY_S // HOUR_S).astype(np.int64)
    counts = np.bincount(24 * day + hour, minlength=24 * len(days)).reshape(-1, 24).astype(float)
    is_usual = counts.sum(axis=1) >= 0.1 * np.median(counts.sum(axis=1))
    days, counts = days[is_usual], counts[is_usual]
    whole = slice(0 if counts[0, :7].any() else 1, None if counts[-1, 20:].any() else -1)
    return days[whole], counts[whole]


def _best_stretch(counts: Floats, hours: int, to_the_end: bool = False) -> tuple[float, int, int, int]:
    """The gain, the shift, and the first and the end of the days that it pays most to move back by it."""
    change = np.vstack([np.zeros(24), np.cumsum(np.roll(counts, -hours, axis=1) - counts, axis=0)])
    total, step = counts.sum(axis=0), -(-len(counts) // _MOST_EDGES)

    def best(firsts: Ints, ends: Ints) -> tuple[float, int, int]:
        # Moving the first days back is the same as moving the rest forward.
        firsts, ends = firsts.clip(1, len(counts)), ends.clip(len(counts) if to_the_end else 1, len(counts))
        gains = _fit(total + change[ends] - change[firsts, None]) - _fit(total)
        gains[firsts[:, None] >= ends] = 0
        row, column = np.unravel_index(gains.argmax(), gains.shape)
        return float(gains[row, column]), int(firsts[row]), int(ends[column])

    edges, around = np.arange(0, len(counts) + step, step), np.arange(-step, step + 1)
    _, first, end = best(edges, edges)
    gain, first, end = best(first + around, end + around)
    return gain, hours, first, end


def _with_other_days(counts: Floats, moved: Bools, hours: int) -> tuple[Bools, float]:
    """Adds and drops single days that are clearly on the one clock or the other. Also gives the gain."""
    change = np.roll(counts, -hours, axis=1) - counts
    for _ in counts:
        aligned = counts.sum(axis=0) + change[moved].sum(axis=0)
        gains = _fit(aligned + np.where(moved[:, None], -change, change)) - _fit(aligned)
        if gains.max() < _CLEAR_GAIN_OF_A_DAY:
            break
        moved = moved ^ (np.arange(len(moved)) == gains.argmax())
    return moved, float(_fit(aligned) - _fit(counts.sum(axis=0)))


def _starts_late(day: Floats, usual: Floats, hours: int) -> bool:
    """Whether a day is the first on a later clock. Its first hours are then empty, and its evening is on the next."""
    if hours < 0 or day[: hours - 1].any():
        return False
    rates = usual + 1
    as_moved = day[hours:] @ np.log(rates[:-hours] / rates[:-hours].sum())
    return bool(as_moved > day @ np.log(rates / rates.sum()))


def _is_shift(moved: Floats, others: Floats, hours: int) -> bool:
    explained = _EXPLAINED if min(len(moved), len(others)) > _FEW_DAYS else _EXPLAINED_OF_FEW_DAYS
    if abs(hours) <= _SMALL_HOURS:
        if min(len(moved), len(others)) <= _FEW_DAYS:
            return False
        explained = _EXPLAINED_OF_SMALL
    moved, others = moved.sum(axis=0), others.sum(axis=0)
    # Extracts of a few hours a day can be laid over each other in any case.
    if min(moved.sum(), others.sum()) < _FEW_ROWS / 2 or min(map(np.count_nonzero, (moved, others))) < 12:
        return False
    mixed = _fit(moved + others)
    gain = _fit(np.roll(moved, -hours) + others) - mixed
    # Two patterns fit better than one by chance too: by a half for each hour but one.
    most = _fit(moved) + _fit(others) - mixed - 23 / 2
    return bool(gain >= max(_CLEAR_GAIN, explained * float(most)))


def _fit(counts: Floats) -> Floats:
    """The log-likelihood of counts by hour under their own shares. It is higher for a sharper pattern."""
    shares = counts / counts.sum(axis=-1, keepdims=True)
    return (counts * np.log(np.maximum(shares, 1e-12))).sum(axis=-1)
