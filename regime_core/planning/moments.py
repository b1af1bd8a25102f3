"""The moment of a plan."""

from datetime import datetime
from zoneinfo import ZoneInfo

from regime_core.errors import UserError


def local_time(text: str, timezone: str, option: str) -> datetime:
    try:
        moment = datetime.now(ZoneInfo(timezone)) if text == "now" else datetime.fromisoformat(text)
        return moment.astimezone(ZoneInfo(timezone)).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        raise UserError(f"{option} '{text[:60]}' is not a time. Write it as 2024-01-16T08:30, or `now`.") from None
