"""Which scenarios share a day. They share its weather and events too, so together they are one piece of evidence."""

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.errors import require
from regime_core.statistics.intervals import Sample

# A day with less than this share of the usual day's requests is a part of its neighbour, and no evidence of its own.
_LEAST_DAY = 0.2
# Blocks of two dates that start further apart than a night are of different days.
_NIGHT, _DAY = pd.Timedelta(hours=8), pd.Timedelta(days=1)
_ISO_TIME = r"^(?P<day>\d{4}-\d\d-\d\d)(?:[T _](?P<hour>\d\d))?"


def scenario_days(results: pd.DataFrame) -> pd.DataFrame:
    """By scenario: `day`, a code, and `hour`, at which it starts, or NaN.

    The day is the first there is of a `day` column, a `block_start` column and a name that starts with an ISO date.
    A scenario with none of them is a day of its own. Where times give the day, midnight does not end it.
    """
    told = results.reindex(columns=["scenario", "day", "block_start"]).drop_duplicates().set_index("scenario")
    torn = told.index[told.index.duplicated()].tolist()
    require(not torn, f"The scenario {torn[:1]} has more than one day or block_start. Give each scenario one.")
    starts = told["block_start"].astype(str).str.extract(_ISO_TIME)
    odd = told.loc[starts["day"].isna(), "block_start"].dropna().tolist()
    require(not odd, f"block_start must be a time such as 2024-03-18T08:00, not {odd[:1]}. Convert it.")
    names = told.index.to_series()
    named = names.str.extract(_ISO_TIME)
    day = told["day"].astype(str).where(told["day"].notna(), starts["day"])
    day = day.where(day.notna(), named["day"].where(named["day"].notna(), "scenario " + names))
    hour = starts["hour"].astype(float).fillna(named["hour"].astype(float))
    moments = pd.to_datetime(day.where(told["day"].isna()), format="%Y-%m-%d", errors="coerce")
    moments = (moments + pd.to_timedelta(hour, unit="h")).dropna().sort_values()
    requests = results.reindex(columns=["scenario", "requests"]).groupby("scenario")["requests"].mean()
    day[moments.index] = _real_days(moments, requests[moments.index].astype(float)).dt.strftime("%Y-%m-%d %H")
    return pd.DataFrame({"day": pd.factorize(day)[0], "hour": hour}, told.index)


def _real_days(starts: pd.Series, requests: pd.Series) -> pd.Series:
    """When each block's day began. There are never more days than the blocks' whole span has room for."""
    is_after_a_night = (starts.diff() > _NIGHT) & (starts.dt.normalize().diff() > pd.Timedelta(0))
    days = _days_from(starts, is_after_a_night)
    if days.nunique() > 1 and starts.max() - starts.min() < (days.nunique() - 1) * _DAY:
        days = _days_from(starts, pd.Series(False, starts.index))
    of_its_day = requests.groupby(days).transform("sum")
    is_sliver = of_its_day < _LEAST_DAY * requests.groupby(days).sum().median()
    for day, slivers in starts[is_sliver].groupby(days):
        days[slivers.index] = days[(starts[~is_sliver] - day).abs().idxmin()]
    return days


def _days_from(starts: pd.Series, begins_a_day: pd.Series) -> pd.Series:
    """A day lasts 24 hours from its first block, unless another is said to begin."""
    began: list[pd.Timestamp] = []
    for start, begins in zip(starts, begins_a_day, strict=True):
        began.append(began[-1] if began and start - began[-1] < _DAY and not begins else start)
    return pd.Series(began, starts.index, dtype=starts.dtype)


def day_means(by_scenario: Floats, days: Ints) -> Floats:
    _, day, scenarios = np.unique(days, return_inverse=True, return_counts=True)
    return np.bincount(day, by_scenario, len(scenarios)) / scenarios


def by_day(sample: Sample, days: Ints) -> Sample:
    """One value for each day and seed, with the same mean: a day with more scenarios pulls further from it."""
    distinct, day = np.unique(days, return_inverse=True)
    if len(distinct) == len(days):
        return sample
    seeds = np.zeros(len(distinct), int)
    np.maximum.at(seeds, day, sample.seeds)
    nth_seed = np.arange(len(sample.values)) - sample.per_run(sample.seeds.cumsum() - sample.seeds)
    cell = sample.per_run((seeds.cumsum() - seeds)[day]) + nth_seed
    weight = sample.per_run(seeds[day] / sample.seeds) * len(distinct) / len(days)
    return Sample(sample.mean() + np.bincount(cell, weight * (sample.values - sample.mean())), seeds)
