"""The moment of a plan, and other times as they stand to it when the clocks change in between."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from regime_core.arrays import Floats
from regime_core.data.clock import DAY_S, to_seconds
from regime_core.errors import UserError

REPEATED_HOUR = (
    "The clocks go back, so the time of this plan comes twice, and a vehicle may be taken as free too soon. "
    "Give times with their offset, as in 2024-10-27T01:55+01:00."
)


@dataclass(frozen=True)
class Moment:
    """`local` is in the city's zone. It `is_unsure` if it was given with no offset, and the clocks show it twice."""

    local: datetime
    is_unsure: bool = False

    @classmethod
    def of(cls, text: str, timezone: str, option: str) -> "Moment":
        """`option` is what its user calls the time."""
        zone = ZoneInfo(timezone)
        try:
            given = datetime.now(zone) if text == "now" else datetime.fromisoformat(text)
            if given.tzinfo:
                return cls(given.astimezone(zone))
        except (ValueError, OverflowError):
            raise UserError(f"{option} '{text[:60]}' is not a time. Write it as 2024-01-16T08:30, or `now`.") from None
        local = given.replace(tzinfo=zone)
        return cls(local, _offset_s(local) > _offset_s(local.replace(fold=1)))

    @property
    def timezone(self) -> str:
        return str(self.local.tzinfo)

    @property
    def at_s(self) -> float:
        return to_seconds(self.local.replace(tzinfo=None))

    @property
    def offset_s(self) -> float:
        return _offset_s(self.local)

    @property
    def notes(self) -> list[str]:
        return [REPEATED_HOUR] if self.is_unsure else []

    @property
    def is_near_clock_change(self) -> bool:
        day = timedelta(seconds=DAY_S)
        is_within_calendar = datetime.min.year < self.local.year < datetime.max.year
        return is_within_calendar and _offset_s(self.local - day) != _offset_s(self.local + day)

    def on_its_clock_s(self, times: Sequence[datetime | None]) -> Floats:
        """What this moment's clock would show at each time if it were never changed, so that differences are true."""
        return np.array([np.nan if time is None else self.at_s + self._until_s(time) for time in times])

    def _until_s(self, time: datetime) -> float:
        apart_s = to_seconds(time.replace(tzinfo=None)) - self.at_s
        if self.is_unsure and not time.tzinfo:
            return apart_s
        # Of a time that comes twice and has no offset, the nearer one is meant.
        readings = [time] if time.tzinfo else [time.replace(tzinfo=self.local.tzinfo, fold=fold) for fold in (0, 1)]
        return min((apart_s + self.offset_s - _offset_s(reading) for reading in readings), key=abs)


def _offset_s(time: datetime) -> float:
    return (time.utcoffset() or timedelta()).total_seconds()
