import gc
import weakref

import pytest

from resources.workers.memory import collected_afterwards


class Cycle:
    def __init__(self):
        self.itself = self


def test_cycles_made_inside_are_freed_and_older_ones_are_left_for_later():
    older = Cycle()
    with collected_afterwards():
        older, newer = weakref.ref(older), weakref.ref(Cycle())
    assert newer() is None
    assert older() is not None
    assert gc.get_freeze_count() == 0


def test_a_failure_leaves_nothing_frozen():
    with pytest.raises(ZeroDivisionError), collected_afterwards():
        _ = 1 / 0
    assert gc.get_freeze_count() == 0
