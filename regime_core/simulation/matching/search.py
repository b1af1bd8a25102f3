"""What the searches of one side for the other's points share: the two sides, their lists, and rows for their notes."""

from typing import NamedTuple

import numpy as np

from regime_core.simulation.matching.nearby import Lists, Tree
from regime_core.simulation.matching.simd import WIDTH, store
from regime_core.simulation.matching.unchecked import Table, inlined, integer

# Rows of `marks`, which must start infinite. For each seeker, a cost that nothing outside its list is below.
UNLISTED_S = 0
# For each point: its distance, the seeker that reached it, and its price until it is passed.
REACHED_S, VIA, OPEN_PRICE_S = 1, 2, 3
# For each visit to a seeker: the distance, that at which its list runs out, and by how much it is then extended.
VISITED_S, RUNS_OUT_S, WINDOW_S = 4, 5, 6
# The distances of the points passed.
PASSED_S = 7
MARK_ROWS = 8

# Rows of `indices`, which must start at zero. For each seeker: where its list lies, and the member that was reached.
FIRST, END, ENTERED = 0, 1, 2
# The seekers visited, the points passed, the leaves touched, and those just reached at the search's own distance.
VISITED, PASSED, TOUCHED, TIED = 3, 4, 5, 6
# Flags for each seeker and each leaf.
IS_VISITED, IS_TOUCHED = 7, 8
INDEX_ROWS = 9


class Search(NamedTuple):
    """The `columns` seekers of a side look for points in the other's tree. Lists reach `window_s` past the need.

    `seeking` and `sought` are the two sides' members.
    """

    seekers: Table
    seeking: Table
    columns: int
    tree: Tree
    sought: Table
    floor_s: float
    window_s: float
    lists: Lists
    marks: Table
    indices: Table


@inlined
def forget_lists(marks: Table, columns: int) -> int:
    """Returns how many list entries are then in use."""
    for seeker in range(0, columns, WIDTH):
        store(marks, UNLISTED_S, seeker, -np.inf)
    return integer(0)
