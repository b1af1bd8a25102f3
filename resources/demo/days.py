"""The invented part of the demo: its calendar, weekends, rain and surges."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from regime_core.arrays import Floats

FIRST_DAY = datetime(2018, 4, 16)  # A Monday. The four weeks from it hold no holiday and no clock change.
DAYS = 28
HOURS = DAYS * 24
UTC_OFFSET = timedelta(hours=-4)


@dataclass(frozen=True)
class Surge:
    """A crowd that leaves one zone, on top of the usual demand."""

    starts_at: datetime
    minutes: int
    zone: int
    trips: int


@dataclass(frozen=True)
class Rain:
    starts_at: datetime
    hours: int
    peak_mm: float


_PENN_STATION, _LINCOLN_SQUARE, _TIMES_SQUARE = 186, 142, 230

# Three bins at most: a longer surge inflates the spread of the one-hour window that it is judged against.
SURGES = (
    Surge(datetime(2018, 4, 19, 21, 45), 15, _PENN_STATION, 700),
    Surge(datetime(2018, 4, 27, 22, 15), 15, _TIMES_SQUARE, 600),
    Surge(datetime(2018, 4, 29, 14, 30), 10, _LINCOLN_SQUARE, 400),
    Surge(datetime(2018, 5, 3, 21, 45), 15, _PENN_STATION, 700),
    Surge(datetime(2018, 5, 10, 21, 45), 15, _PENN_STATION, 700),
)

RAINS = (
    Rain(datetime(2018, 4, 16, 5), 9, 6.0),
    Rain(datetime(2018, 4, 21, 11), 6, 2.0),
    Rain(datetime(2018, 4, 25, 14), 8, 4.0),
    Rain(datetime(2018, 4, 27, 6), 6, 2.5),
    Rain(datetime(2018, 5, 1, 15), 7, 5.0),
    Rain(datetime(2018, 5, 6, 18), 5, 1.5),
    Rain(datetime(2018, 5, 8, 14), 8, 5.0),
)

# pyhailing has no weekends. These are Friday's demand times a factor, given here at some hours of the day.
_WEEKEND_HOURS = (0, 2, 4, 6, 8, 10, 13, 17, 20, 23)
_SATURDAY = (1.7, 2.5, 1.9, 0.35, 0.35, 0.8, 1.05, 0.9, 0.9, 1.05)
_SUNDAY = (1.8, 2.7, 2.1, 0.3, 0.27, 0.7, 0.95, 0.75, 0.55, 0.3)


def weekend_factor(steps_an_hour: int) -> Floats:
    """For each step of the demo; 1 on working days."""
    hours = np.arange(24 * steps_an_hour) / steps_an_hour
    weekend = [np.interp(hours, _WEEKEND_HOURS, day) for day in (_SATURDAY, _SUNDAY)]
    return np.tile(np.concatenate([np.ones(5 * len(hours)), *weekend]), DAYS // 7)


def rain_mm() -> Floats:
    """What falls in each hour of the demo. A spell swells and fades."""
    fallen_mm = np.zeros(HOURS)
    for rain in RAINS:
        first = (rain.starts_at - FIRST_DAY) // timedelta(hours=1)
        swell = np.sin(np.pi * (np.arange(rain.hours) + 0.5) / rain.hours) ** 2
        fallen_mm[first : first + rain.hours] = rain.peak_mm * swell
    return fallen_mm.round(1)


def wetness() -> Floats:
    """For each hour, from 0 when dry toward 1 in a downpour."""
    return 1 - np.exp(-rain_mm() / 2)
