"""Taking one request's trips: cleaning, storing and counting them."""

from collections import Counter
from typing import Any

import duckdb
import numpy as np

from regime_assets.service.served_home import ServedHome
from regime_core.arrays import Floats, Ints
from regime_core.data.clock import DAY_S, column_to_seconds, to_datetime
from regime_core.errors import UserError
from resources.readers.formats.posted_rows import PostedRows
from resources.warehouse.tables.trips import REJECTION_REASONS

_LISTED_REJECTIONS = 100
_UNREADABLE = {"no_pickup_time", "unreadable_time"}


def take_trips(home: ServedHome, rows: PostedRows, remember: bool) -> dict[str, Any]:
    """The answer to them. Unless they are to be remembered, they are only judged. Not for two threads at once."""
    if not rows.rows:
        return _counts(0, 0, 0, {})
    try:
        judged = home.cleaner.judge(rows, *(f"{to_datetime(at_s):%Y-%m}" for at_s in home.believable_s()))
    except duckdb.DataError as error:
        raise UserError(f"trips has a value that is out of range: {str(error).splitlines()[0]}") from None
    is_sound = judged["reason"].isna()
    rejected = dict(judged.loc[~is_sound, ["source_row", "reason"]].itertuples(index=False))
    if not is_sound.any() and set(rejected.values()) <= _UNREADABLE:
        raise UserError(
            f"trips has no row whose times can be read. Row 1 was rejected as {rejected[1]}: "
            f"{REJECTION_REASONS[rejected[1]]} Write times like 2024-01-31 17:45:00."
        )
    if not remember:
        return _counts(int(is_sound.sum()), 0, 0, rejected)
    # Those that the files have are stored too: it takes them all to tell how many twins the files lack.
    added = home.log.add(sound := judged[is_sound])
    numbers, requested_s = np.array(added.numbers, dtype=np.int64), column_to_seconds(sound["requested_at"])
    kept = _not_in_files(home, numbers[numbers > 0], requested_s[numbers > 0])
    return _counts(kept, len(sound) - kept, added.updated, rejected)


def _counts(kept: int, repeated: int, updated: int, rejected: dict[int, str]) -> dict[str, Any]:
    return {
        "kept": kept,
        "repeated": repeated,
        "rejected": len(rejected),
        "updated": updated,
        "reasons": dict(Counter(rejected.values())),
        "rejections": [{"row": row, "reason": rejected[row]} for row in list(rejected)[:_LISTED_REJECTIONS]],
    }


def _not_in_files(home: ServedHome, numbers: Ints, requested_s: Floats) -> int:
    """How many of some posted trips the home's files lack."""
    day, count = (requested_s - home.identity.offset_s) // DAY_S, 0
    for of_day in (np.flatnonzero(day == one) for one in np.unique(day)):
        start_s, end_s = home.identity.interval_s(requested_s[of_day].min(), requested_s[of_day].max())
        if start_s > home.last_s:
            count += len(of_day)
        else:
            count += int(np.isin(numbers[of_day], home.only_posted(start_s, end_s).index).sum())
    return count
