"""The transitions of all steps as sparse terms of a program."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
from scipy import sparse

from regime_core.arrays import Floats

# Dense rows make fine zonings too slow to solve. Up to 64 regions, every entry is kept.
_MOST_ENTRIES = 64**2
_LEAST_A_ROW = 10


def carried(by_step: Sequence[Floats], sizes: Sequence[int], counts: cp.Expression) -> tuple[cp.Expression, list]:
    """What each step's counts become in the next, and the constraints that go with that.

    `by_step` has one matrix from each of the first steps to the next. `counts` runs over kinds of vehicle, then
    steps, then regions, and so does the answer. Entries that are not kept pass through one pool a step, which
    leaves every region's outflow and inflow in the matrix as they were.
    """
    starts, steps = np.cumsum([0, *sizes]), len(by_step)
    direct = sparse.csr_array((starts[-1], starts[-1]))
    into_pool, from_pool = np.zeros((steps, starts[-1])), np.zeros((starts[-1], steps))
    for step, shares in enumerate(by_step):
        rest = shares.copy()
        most = max(_MOST_ENTRIES // len(shares), _LEAST_A_ROW)
        np.put_along_axis(rest, np.argsort(-shares, axis=1, kind="stable")[:, :most], 0, axis=1)
        source, sink = np.nonzero(shares - rest)
        entries = shares[source, sink], (sink + starts[step + 1], source + starts[step])
        direct += sparse.csr_array(entries, shape=direct.shape)
        into_pool[step, starts[step] : starts[step + 1]] = rest.sum(axis=1)
        from_pool[starts[step + 1] : starts[step + 2], step] = rest.sum(axis=0) / (rest.sum() or 1)

    def each_kind(matrix: sparse.sparray | Floats) -> sparse.sparray:
        return sparse.block_diag([sparse.csr_array(matrix)] * (counts.size // starts[-1]), format="csr")

    if not into_pool.any():
        return each_kind(direct) @ counts, []
    pool = cp.Variable(steps * counts.size // starts[-1])
    return each_kind(direct) @ counts + each_kind(from_pool) @ pool, [pool == each_kind(into_pool) @ counts]
