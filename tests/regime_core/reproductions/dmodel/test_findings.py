import numpy as np
import pandas as pd
import pytest

from regime_core.reproductions.dmodel.dispatch import KAPPA, PERFECT, SCALED_KAPPA
from regime_core.reproductions.dmodel.findings import dispatch_findings, reaches, verdict
from regime_core.reproductions.dmodel.models import BASIC, DMODEL, ONE, SDD
from regime_core.reproductions.gains import NOT_TESTABLE

RIVAL, BETTER, WORSE = (pd.Series(np.full(14, error)) for error in (10.0, 9.0, 11.0))
BETTER_BY_LUCK, WORSE_BY_LUCK = pd.Series([8.0, 11] * 7), pd.Series([9.0, 12] * 7)


@pytest.mark.parametrize(
    ("errors", "control", "holds"),
    [
        (BETTER, BETTER, True),
        (WORSE, BETTER, False),
        (WORSE, BETTER_BY_LUCK, None),
        (BETTER_BY_LUCK, BETTER, None),
        (WORSE_BY_LUCK, BETTER, None),
    ],
    ids=["confirmed", "refuted", "even the truth shows no gain", "barely better", "barely worse"],
)
def test_a_claim_is_refuted_only_where_a_gain_could_have_shown(errors, control, holds):
    assert verdict(errors, RIVAL, control) is holds


def test_a_kappa_that_a_constant_wins_is_no_test():
    kappas = pd.DataFrame({DMODEL: WORSE, BASIC: RIVAL, SDD: WORSE + 1, PERFECT: BETTER})
    found = dispatch_findings({KAPPA: kappas.assign(**{ONE: BETTER}), SCALED_KAPPA: kappas.assign(**{ONE: WORSE})})
    assert [finding.holds for finding in found] == [None, False]
    assert [NOT_TESTABLE in finding.ours for finding in found] == [True, False]


@pytest.mark.parametrize(
    ("accuracy", "margin", "constant", "ceiling", "holds"),
    [(85, 4, 1, 93, True), (77, 4, 1, 93, False), (77, 9, 1, 93, None), (40, 4, 1, 60, None), (85, 4, 90, 93, None)],
    ids=["reached", "short", "too few days", "counts too small", "a constant does as well"],
)
def test_83_per_cent_is_refuted_only_beyond_the_interval_and_under_the_ceiling(
    accuracy, margin, constant, ceiling, holds
):
    assert reaches(accuracy, margin, constant, ceiling) is holds
