"""How alike two series of counts are: the six scores of Kumar and Tiwari (2026), and one for place."""

from typing import NamedTuple

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.compiling import compiled, subroutine
from regime_core.data.clock import DAY_S
from regime_core.regimes.events import DURATION, LEAD_UP, PEAK, SIGN, find_events, trend

SCORES = ("ks", "wasserstein", "features", "variance", "events", "calendar", "spatial")
PAPER_WEIGHTS = (0.20, 0.20, 0.15, 0.10, 0.20, 0.15, 0.0)
KS, WASSERSTEIN, FEATURES, VARIANCE, EVENTS, CALENDAR, SPATIAL = range(len(SCORES))

_SD = 1
_COUNT, _SURGE_PEAK, _DIP_PEAK, _MEAN_DURATION, _MEAN_LEAD_UP = range(5)


class Profiles(NamedTuple):
    """All that the scores need to know of some series of equal length, a row for each."""

    ordered: Floats
    features: Floats
    events: Floats
    month: Ints
    day_off: Bools
    time_of_day_s: Floats

    @classmethod
    def of(cls, counts: Floats | Ints, at_s: Floats, day_off: Bools) -> "Profiles":
        """`counts` is (series, bins); `at_s` places each series in the calendar."""
        series = np.ascontiguousarray(counts, dtype=np.float64)
        ordered = np.sort(series, axis=1)
        month = at_s.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12
        return cls(ordered, _features(series, ordered), _event_summaries(series), month, day_off, at_s % DAY_S)


def weighted(scores: Floats, weights: Floats | tuple[float, ...] = PAPER_WEIGHTS) -> Floats:
    """The similarity, from scores on the last axis. Weights are scaled to sum to 1; their leading axes broadcast.

    An events score of 0 means that only one series has events. Its weight then goes to the first three scores.
    """
    weights = np.asarray(weights) / np.sum(weights, axis=-1, keepdims=True)
    heirs = weights[..., :VARIANCE]
    inherited = np.einsum("...s,...s", scores[..., :VARIANCE], heirs) / np.maximum(heirs.sum(axis=-1), 1e-12)
    total = np.einsum("...s,...s", scores, weights) + (scores[..., EVENTS] == 0) * weights[..., EVENTS] * inherited
    return np.minimum(total, 1.0)


def best(similarity: Floats, most: int) -> Ints:
    """Indices along the last axis, best first. Of equals the first wins, so list the latest series first."""
    return np.argsort(-similarity, axis=-1, kind="stable")[..., :most]


def spatial_scores(counts: Floats | Ints, others: Floats) -> Floats:
    """The overlap of demand's shares by place, for each row of `others`: 1 less their total variation distance."""
    shares = counts / max(counts.sum(), 1)
    other_shares = others / np.maximum(others.sum(axis=1, keepdims=True), 1)
    return np.minimum(shares, other_shares).sum(axis=1)


@compiled
def score(profiles: Profiles, one: int, others: Ints) -> Floats:
    """A row of SCORES for series `one` against each of `others`. The spatial score is left at 0."""
    ordered, features, events, month, day_off, time_of_day_s = profiles
    scores = np.zeros((len(others), len(SCORES)))
    for row, other in enumerate(others):
        months_apart = abs(month[one] - month[other])
        scores[row, KS] = 1 - _ks_statistic(ordered[one], ordered[other])
        scores[row, WASSERSTEIN] = _wasserstein_score(ordered[one], ordered[other])
        scores[row, FEATURES] = _nearness(features[one], features[other])
        scores[row, VARIANCE] = _ratio(features[one, _SD], features[other, _SD])
        scores[row, EVENTS] = _events_score(events[one], events[other])
        scores[row, CALENDAR] = (
            0.40 * (1 - min(months_apart, 12 - months_apart) / 6)
            + 0.35 * (day_off[one] == day_off[other])
            + 0.25 * (abs(time_of_day_s[one] - time_of_day_s[other]) < 1)
        )
    return scores


@subroutine
def _ks_statistic(a: Floats, b: Floats) -> float:
    # One distribution function leads by more than `lead` steps if one of its values lies below the other's value
    # `lead` places earlier. The lead only grows, so one pass finds it.
    lead = 0
    for at in range(len(a)):
        while lead <= at and (a[at] < b[at - lead] or b[at] < a[at - lead]):
            lead += 1
    return lead / len(a)


@subroutine
def _wasserstein_score(a: Floats, b: Floats) -> float:
    moved = 0.0
    for at in range(len(a)):
        moved += abs(a[at] - b[at])
    # Two flat series have no range; one request is the least that counts can differ by.
    return 1 / (1 + moved / len(a) / (max(a[-1] - a[0], b[-1] - b[0]) or 1.0))


@subroutine
def _events_score(a: Floats, b: Floats) -> float:
    if not (a[_COUNT] and b[_COUNT]):
        return 1.0 if a[_COUNT] == b[_COUNT] else 0.0
    shared_peaks = min(a[_SURGE_PEAK], b[_SURGE_PEAK]) + min(a[_DIP_PEAK], b[_DIP_PEAK])
    all_peaks = max(a[_SURGE_PEAK], b[_SURGE_PEAK]) + max(a[_DIP_PEAK], b[_DIP_PEAK])
    return (
        0.30 * shared_peaks / all_peaks
        + 0.25 * _ratio(a[_MEAN_DURATION], b[_MEAN_DURATION])
        + 0.25 * _nearness(a[_MEAN_LEAD_UP:], b[_MEAN_LEAD_UP:])
        + 0.20 * _ratio(a[_COUNT], b[_COUNT])
    )


@subroutine
def _nearness(a: Floats, b: Floats) -> float:
    apart = a_squared = b_squared = 0.0
    for at in range(len(a)):
        apart, a_squared, b_squared = apart + (a[at] - b[at]) ** 2, a_squared + a[at] ** 2, b_squared + b[at] ** 2
    return 1 / (1 + 2 * np.sqrt(apart) / (np.sqrt(a_squared) + np.sqrt(b_squared))) if apart else 1.0


@subroutine
def _ratio(a: float, b: float) -> float:
    return 1.0 if a == b else min(a, b) / max(a, b)


@compiled
def _features(counts: Floats, ordered: Floats) -> Floats:
    """Mean, standard deviation, skew, excess kurtosis, minimum, maximum, interquartile range and slope."""
    features = np.zeros((len(counts), 8))
    for series in range(len(counts)):
        row, ranked = features[series], ordered[series]
        mean, sd, slope, _ = trend(counts[series])
        row[0], row[_SD], row[4], row[5], row[7] = mean, sd, ranked[0], ranked[-1], slope
        row[6] = _quantile(ranked, 0.75) - _quantile(ranked, 0.25)
        if sd:
            for count in ranked:
                row[2] += ((count - mean) / sd) ** 3 / len(ranked)
                row[3] += (((count - mean) / sd) ** 4 - 3) / len(ranked)
    return features


@subroutine
def _quantile(ordered: Floats, share: float) -> float:
    place = share * (len(ordered) - 1)
    below = int(place)
    return ordered[below] + (place - below) * (ordered[min(below + 1, len(ordered) - 1)] - ordered[below])


@compiled
def _event_summaries(counts: Floats) -> Floats:
    """The number of events, then means over them. Surges and dips keep their peaks apart, so as not to agree."""
    summaries = np.zeros((len(counts), _MEAN_LEAD_UP + 4))
    for series in range(len(counts)):
        events, summary = find_events(counts[series]), summaries[series]
        summary[_COUNT] = len(events)
        for event in events:
            summary[_SURGE_PEAK if event[SIGN] > 0 else _DIP_PEAK] += event[PEAK] / len(events)
            summary[_MEAN_DURATION] += event[DURATION] / len(events)
            for part in range(4):
                summary[_MEAN_LEAD_UP + part] += event[LEAD_UP + part] / len(events)
    return summaries
