"""A regime's name, from the day types and times of day that it holds."""

from collections.abc import Collection, Sequence
from itertools import groupby

from regime_core.phrases import listed

_TIMES = ("night", "early morning", "morning", "midday", "early evening", "late evening")
_WORKDAY_TIMES = ("night", "early morning", "morning peak", "midday", "evening peak", "late evening")


def regime_name(slots: Collection[tuple[bool, int]]) -> str:
    """A slot is whether the day is off, and the block of the day from 0 to 5. Other slots give another name."""
    worked, off = ({time for is_off, time in slots if is_off == kind} for kind in (False, True))
    if worked == off:
        return f"{_times(worked, _TIMES)}, any day"
    kinds = (("weekday", worked, _WORKDAY_TIMES), ("weekend", off, _TIMES))
    return "; ".join(f"{kind} {_times(times, words)}" for kind, times, words in kinds if times)


def _times(times: Collection[int], words: Sequence[str]) -> str:
    if len(times) == len(words):
        return "all hours"
    # From the start of a run, so that one through midnight stays whole.
    first = min(time for time in times if (time - 1) % len(words) not in times)
    phrases: list[str] = []
    for is_held, group in groupby([*range(first, len(words)), *range(first)], lambda time: time in times):
        run = [words[time] for time in group if is_held]
        phrases += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return listed(phrases, "and")
