import numpy as np
import pandas as pd
import pytest
from scipy import stats

from regime_core.regimes.events import DURATION, FIELDS, SIGN, START, find_events, robust_z, trend


def flat_with(**changes):
    counts = np.full(48, 100.0)
    for name, value in changes.items():
        counts[int(name.removeprefix("bin"))] = value
    return counts


@pytest.mark.parametrize("rate", [0.2, 5, 600])
def test_z_equals_pandas_rolling_windows(rate):
    counts = pd.Series(np.random.default_rng(0).negative_binomial(4, 4 / (4 + rate), 48), dtype=float)
    windows = counts.rolling(12, center=True, min_periods=1)
    median, mad = windows.median(), windows.apply(stats.median_abs_deviation, raw=True)
    expected = (counts - median) / np.maximum(1.4826 * mad, np.sqrt(median.clip(lower=1)))
    np.testing.assert_allclose(robust_z(counts.to_numpy(copy=True)), expected)


def test_an_event_solved_by_hand():
    # The median is 100 and the scale is its floor, 10: z is 2, 3, 5, 1.5, 1 from bin 19 on.
    (event,) = find_events(flat_with(bin19=120, bin20=130, bin21=150, bin22=115, bin23=110))
    assert dict(zip(FIELDS[:6], event, strict=False)) == pytest.approx(
        {"start_bin": 20, "duration_bins": 3, "sign": 1, "peak_z": 5, "area_z": 9.5, "lead_up_mean": 620 / 6}
    )


def test_one_bin_is_no_event_and_a_change_of_sign_starts_another():
    assert not len(find_events(flat_with(bin20=200)))
    events = find_events(flat_with(bin20=150, bin21=150, bin22=50, bin23=50))
    assert events[:, [START, DURATION, SIGN]].tolist() == [[20, 2, 1], [22, 2, -1]]


@pytest.mark.parametrize("factor", [2.0, 0.3])
def test_planted_surges_and_dips_are_found_anywhere_inside_a_block(factor):
    rng = np.random.default_rng(1)
    for start in range(3, 43):
        rate = np.linspace(300, 400, 48)
        rate[start : start + 3] *= factor
        events = find_events(rng.poisson(rate).astype(float))
        assert [start, np.sign(factor - 1)] in events[:, [START, SIGN]].tolist()


def test_quiet_blocks_have_no_events():
    rng = np.random.default_rng(2)
    assert not len(find_events(np.zeros(48)))
    assert not any(len(find_events(rng.poisson(0.1, 48).astype(float))) for _ in range(200))


def test_the_lead_up_equals_numpy():
    counts = np.array([3.0, 9, 4, 12, 11, 20])
    centred = counts - counts.mean()
    slope = np.polyfit(np.arange(6), counts, 1)[0]
    assert trend(counts) == pytest.approx(
        (counts.mean(), counts.std(), slope, centred[1:] @ centred[:-1] / (centred @ centred))
    )
    assert trend(counts[:0]) == (0, 0, 0, 0)
