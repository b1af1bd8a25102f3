from dataclasses import replace

import numpy as np
import pytest

from regime_core.data.history import inferred_waits
from regime_core.data.inferred_waits import KNOWN_AFTER_S
from regime_core.errors import UserError
from regime_core.gps.left_behind import NO_EARLIER_DAY, NOTHING_RECENT, left_behind_now
from tests.support.traces import with_waits
from tests.support.two_sided_city import SIDES, at, sided_history

WEST_BY_DAY = [4, 8, 6, 10]


def history_until(until_s, **options):
    """Riders may have waited 10 minutes in the west, and not at all in the east."""
    history = sided_history(lambda day, hour: (WEST_BY_DAY[day], 5), until_s, **options)
    return with_waits(history, lambda trips: np.where(SIDES.locate(trips.pickup_xy) == 0, 600.0, 0))


def test_those_left_behind_follow_the_last_slots_pickups_as_on_earlier_days():
    # By Little's law, 10 riders in each 5 minutes who wait 5 minutes on average are 10 riders waiting.
    left, fallback = left_behind_now(history_until(at(3, 9)), SIDES)
    assert (left.tolist(), fallback) == (pytest.approx([10, 0], abs=0.5), None)


def test_without_the_last_slot_it_is_the_usual_number_and_says_so():
    left, fallback = left_behind_now(replace(history_until(at(3, 0)), until_s=at(3, 9), _memory={}), SIDES)
    assert (left.tolist(), fallback) == (pytest.approx([6, 0], abs=0.5), NOTHING_RECENT)


def test_days_with_trips_and_no_traces_are_not_days_with_nobody_waiting():
    history = history_until(at(3, 9))
    history = replace(history, _waits=history._waits.between(0, at(1, 0)))
    assert left_behind_now(history, SIDES)[0].tolist() == pytest.approx([4, 0], abs=0.5)


def test_on_the_first_day_it_says_that_it_has_nothing():
    left, fallback = left_behind_now(history_until(at(0, 9)), SIDES)
    assert (left.tolist(), fallback) == ([0, 0], NO_EARLIER_DAY)


def test_no_wait_is_shown_that_was_unknown_when_the_run_started():
    history = history_until(at(3, 12), settled_s=at(3, 8))
    for view, known_s in ((history, at(3, 8)), (history.before(at(2, 5)), at(2, 5))):
        assert inferred_waits(view).pickup_s.max() == pytest.approx(known_s - KNOWN_AFTER_S - 50, abs=50)


def test_without_traces_it_is_refused():
    with pytest.raises(UserError, match=r"needs GPS traces\. Name them in source\.gps"):
        left_behind_now(sided_history(lambda day, hour: (4, 5), at(3, 9)), SIDES)
