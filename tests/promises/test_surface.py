"""The first promise: a program written against a release keeps working."""

from pathlib import Path

from tests.promises.surface import surface


def test_all_that_was_released_is_still_offered():
    released = Path(__file__).with_name("surface.txt").read_text().splitlines()
    assert len(released) > 1100
    assert sorted(set(released) - surface()) == []
