import cvxpy as cp
import numpy as np
import pytest

from regime_core.policies.robust_balancing.carrying import carried


def next_step(shares, counts):
    """(kinds, regions) counts a step later, and the entries that the program needed for that."""
    sizes = shares.shape
    now = cp.Constant(np.pad(counts, ((0, 0), (0, sizes[1]))).ravel())
    later, constraints = carried([shares], sizes, now)
    for pool, inflow in (one.args for one in constraints):
        pool.value = inflow.value
    entries = sum(one.value.nnz for one in later.constants() if hasattr(one.value, "nnz"))
    return later.value.reshape(len(counts), -1)[:, sizes[0] :], entries


def mixing(regions):
    """As after a long step, every row favours the same few regions."""
    return np.random.default_rng(0).dirichlet(1 + 30 * (np.arange(regions - 3) < 10), regions)


def test_the_papers_50_regions_are_carried_exactly():
    shares, counts = mixing(50), np.random.default_rng(1).uniform(0, 9, (2, 50))
    assert next_step(shares, counts)[0] == pytest.approx(counts @ shares)


def test_many_regions_stay_sparse_and_lose_no_inflow():
    shares, counts = mixing(400), np.array([np.full(400, 3.0), np.random.default_rng(1).uniform(0, 9, 400)])
    later, entries = next_step(shares, counts)
    assert later[0] == pytest.approx(counts[0] @ shares)
    assert later[1] == pytest.approx(counts[1] @ shares, rel=0.15)
    assert later.sum(axis=1) == pytest.approx(counts.sum(axis=1))
    assert entries < 2 * 12 * 400
