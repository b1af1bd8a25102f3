"""Columns that were found or mapped and yet decide nothing, and rows that were lost in bulk."""

from collections.abc import Iterator

from regime_core.data.clock import HOUR_S
from regime_core.data.trip_columns import LONGEST_EMPTY_KM
from regime_core.data.typical_trip import duration_in_words
from resources.readers.trips.cleaning import KEYS_BY_REASON
from resources.readers.trips.doubts.places import second_city
from resources.readers.trips.layouts import COORDINATES
from resources.readers.trips.sample import Sample
from resources.warehouse.tables.trips import REJECTION_REASONS

_FEW_ROWS = 20
_MANY = 0.2

# Publishers blank places to protect privacy.
_PRIVACY_REASONS = ("no_pickup_place", "no_dropoff_place")


def unused_columns(sample: Sample) -> Iterator[str]:
    found, mapped = sample.reader.found, sample.reader.mapped
    for field in found:
        about, given = f"{field} ('{sample.name_of(field)}')", sample.given(field)
        other_axis = field[:-3] + ("lat" if field.endswith("lon") else "lon")
        if not given.any():
            if field in mapped:
                yield f"{about} is blank, so it went unused. Name another column in source.columns, or none."
        elif field == "duration_s" and field in mapped and (sample.rows[field][given] == 0).all():
            yield f"{about} is always 0, so it times no ride. Name another column in source.columns, or none."
        elif field in ("requested_at", "dropoff_at") and field in mapped and found[field] == found["pickup_at"]:
            yield f"{about} is the column of pickup_at, so it adds nothing. Name another in source.columns, or none."
        elif field in ("requested_at", "arrived_at"):
            yield from _ignored_time(sample, field, about)
        elif field == "empty_km" and (far := int((sample.rows[field] > LONGEST_EMPTY_KM).sum())) > _MANY * given.sum():
            yield (
                f"{about} is over {LONGEST_EMPTY_KM} km in {sample.share_of(far, given.sum())}, so it is in another "
                f'unit or is an odometer. For metres, write empty_km = "{sample.name_of(field)} in metres" in '
                "source.columns."
            )
        elif field in COORDINATES and other_axis not in found:
            yield f"{about} went unused, as there is no {other_axis}. Name that in source.columns too."
        elif field in (*COORDINATES, "duration_s", "empty_km", "fare", "total_charged"):
            unread = int((given & sample.rows[field].isna()).sum())
            if unread > _MANY * given.sum() and (field in mapped or field not in ("fare", "total_charged")):
                yield (
                    f"{about} was ignored in {sample.share_of(unread, given.sum())}: it is not a number. "
                    "Export it as plain numbers, or name another column in source.columns."
                )


def _ignored_time(sample: Sample, field: str, about: str) -> Iterator[str]:
    rows = sample.kept[sample.kept[f"has_{field}"]]
    ignored = rows[~rows[f"uses_{field}"]]
    # Rides that are booked ahead are ignored rightly, and in a handful of rows they can be most.
    if len(ignored) <= (_MANY if len(rows) >= _FEW_ROWS else 0.5) * len(rows):
        return
    after_s = ignored[field.replace("_at", "_s")] - ignored["pickup_s"]
    advice = "Check that source.columns names the right column"
    if after_s.isna().mean() > 0.5:
        cause, advice = "it is not a time", "Write it like 2024-01-31 17:45:00"
    elif abs(typical_s := after_s.median()) >= HOUR_S / 2:
        size = f"{abs(typical_s) / HOUR_S:,.0f} h" if abs(typical_s) > HOUR_S else duration_in_words(abs(typical_s))
        cause = f"it is about {size} {'after' if typical_s > 0 else 'before'} the pickup"
        clock = "local time" if sample.reader.is_zoned_at(field) else "UTC"
        advice = f'If it is on another clock, write {field} = "{sample.name_of(field)} in {clock}" in source.columns'
    elif typical_s > 0:
        cause = f"it is about {duration_in_words(typical_s)} after the pickup"
    else:
        cause = "it is before the request, or the request was ignored"
    yield f"{about} was ignored in {sample.share_of(len(ignored), len(rows))}: {cause}. {advice}."


def rejection_doubts(sample: Sample) -> Iterator[str]:
    for reason, keys in KEYS_BY_REASON.items():
        count = int((sample.rows["reason"] == reason).sum())
        if reason == "unknown_zone" or (reason in _PRIVACY_REASONS and sample.reader.layout.city):
            continue
        if reason == "outside_city" and second_city(sample):
            continue
        if count >= 5 and count > (0.5 if reason in _PRIVACY_REASONS else _MANY) * len(sample.rows):
            yield (
                f"{sample.share_of(count, len(sample.rows))} were rejected as {reason}. "
                f"{REJECTION_REASONS[reason]} Check {keys}."
            )
