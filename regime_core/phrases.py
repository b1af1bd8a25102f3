"""Putting several phrases into one sentence."""

from collections.abc import Sequence


def listed(phrases: Sequence[str], conjunction: str) -> str:
    """As in "a, b or c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
