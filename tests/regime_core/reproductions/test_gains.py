import numpy as np
import pandas as pd
import pytest
from scipy import stats

from regime_core.reproductions.gains import NOT_TESTABLE, Change, judged, verdicts_among, with_verdict
from regime_core.reproductions.page import render_reproduction
from regime_core.reproductions.protocol import Finding, Reproduction


def test_a_change_has_the_interval_of_a_paired_test_over_days():
    base, values = pd.Series([10.0, 14, 20, 30, 99], [1, 1, 2, 3, 4]), pd.Series([9.0, 11, 19, 24], [1, 1, 2, 3])
    paired = stats.ttest_rel([10, 19, 24], [12, 20, 30])
    low, high = paired.confidence_interval()
    change = Change.of(values, base)
    assert [change.pct, change.low_pct, change.high_pct] == pytest.approx(100 * np.array([-3, low, high]) / (62 / 3))
    assert Change.of(values, base, tests=5).high_pct == pytest.approx(
        100 * paired.confidence_interval(0.99).high / (62 / 3)
    )


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(
    ("gain", "margin", "ceiling", "holds"),
    [(6, 2, 1, True), (6, 7, 20, None), (1, 2, 20, False), (1, 2, 4, None), (3, 3, 20, None), (9, np.nan, 20, None)],
)
def test_a_claim_of_10_is_refuted_only_where_the_ceiling_could_have_shown_it(side, gain, margin, ceiling, holds):
    change = Change(side * gain, side * gain - margin, side * gain + margin)
    finding = judged("claim", "10%", change, side * 10, side * ceiling)
    assert finding.holds is holds
    assert (NOT_TESTABLE in finding.ours) == (holds is None)


def test_the_best_of_several_conditions_must_beat_chance_and_each_refutes_alone():
    base, noise = pd.Series(np.full(5, 100.0)), np.array([-7, -4, 0, 4, 7])
    lucky, clear, worse = ((base + change + noise, base, base - 20) for change in (-9, -19, 4))
    no_room = (base + noise, base, base - 1)
    assert verdicts_among([lucky], -10) == [True]
    assert verdicts_among([lucky, clear, worse, *[no_room] * 4], -10) == [None, True, False, *[None] * 4]


def test_a_page_counts_what_was_not_testable_apart_from_what_is_no_claim():
    findings = [with_verdict("claim", "1", "2", holds) for holds in (True, False, None)] + [Finding("figure", "1", "2")]
    assert "1 of 2 tested. Not testable on these data: 1." in render_reproduction(Reproduction("title", findings))
