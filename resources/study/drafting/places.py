"""Whose holidays a city keeps."""

from contextlib import suppress

from regime_core.data.working_days import known_country
from regime_core.errors import UserError
from resources.readers.geography import zone_countries


def country_of(timezone: str) -> str | None:
    """None unless its holidays are known."""
    with suppress(UserError, KeyError):
        return known_country(zone_countries()[timezone])
    return None
