from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from regime_core.data.clock import Calendar
from regime_core.errors import UserError
from regime_core.gps.segments import CellSegments
from regime_core.reproductions.dmodel import truth
from regime_core.reproductions.dmodel.dispatch import KAPPA, NO_DISPATCH, PERFECT, SCALED_KAPPA, kappas_by_day
from regime_core.reproductions.dmodel.estimate_errors import estimate_errors, inferred_riders
from regime_core.reproductions.dmodel.experiment import Experiment
from regime_core.reproductions.dmodel.reproduce import reproduce
from regime_core.reproductions.dmodel.street_hail import street_hail
from regime_core.reproductions.page import render_reproduction
from regime_core.reproductions.protocol import ExperimentInputs
from regime_core.travel.straight_line import StraightLine
from tests.support.toy_city import toy_history
from tests.support.traces import street

pytestmark = pytest.mark.slow

town = partial(street_hail, cabs=20, blocks=5)


@pytest.fixture(scope="module")
def hailing():
    return town(days=3)


def test_every_rider_who_is_served_is_a_pickup_in_the_traces_at_their_spot(hailing):
    served = hailing.riders[hailing.riders["vehicle"] >= 0].sort_values(["vehicle", "left_s"])
    pickups = hailing.fixes[hailing.fixes.spells.pickups]
    served = served[served["left_s"] > hailing.midnights_s[0] + 60]
    pickups = pickups[pickups.at_s > hailing.midnights_s[0] + 60]
    assert pickups.at_s.tolist() == served["left_s"].tolist()
    assert np.abs(pickups.lat - served["lat"]).max() < 0.0005
    assert (served["left_s"] >= served["arrival_s"]).all()
    assert 0.5 < len(served) / len(hailing.riders) < 1


def test_the_seed_decides_the_rides_and_the_reporting_interval_does_not():
    usual = town(days=1)
    assert usual.riders.equals(town(days=1, fix_every_s=15).riders)
    assert not usual.riders.equals(town(days=1, seed=1).riders)


@pytest.fixture(scope="module")
def feeds():
    return truth.feeds_of(partial(town, days=1))


def test_with_roads_the_bound_holds_and_frequent_fixes_of_every_cab_tighten_it(feeds):
    errors = truth.errors_by_feed(feeds, feeds[truth.USUAL_FEED].roads)
    assert errors[truth.USUAL_FEED]["arrivals no earlier than their bound (%)"] > 90
    assert errors.loc["arrival error, taking the bound (s)"].is_monotonic_increasing


def test_without_roads_a_cab_on_another_street_breaks_the_bound(feeds):
    errors = truth.errors_by_feed({"usual": feeds[truth.USUAL_FEED]}, CellSegments())["usual"]
    assert errors["arrivals no earlier than their bound (%)"] < 85


def test_hidden_demand_is_nearer_to_the_truth_than_the_bound_or_the_pickups(feeds):
    usual = feeds[truth.USUAL_FEED]
    errors = estimate_errors(usual, inferred_riders(usual, usual.roads), usual.roads)
    assert abs(errors["total_error_pct"]) < 30 < errors["bound_error_pct"]
    assert errors["row_correlation"] > errors["pickups_row_correlation"] + 0.1


def test_dispatch_by_the_true_totals_balances_fully_once_the_supply_is_scaled(hailing):
    by_day = kappas_by_day(Experiment.on(truth.traces_of(hailing), Calendar(), 28))
    kappas, scaled = by_day[KAPPA].mean(), by_day[SCALED_KAPPA].mean()
    assert scaled[PERFECT] < 0.05 < scaled["Dmodel"] < scaled[NO_DISPATCH]
    assert (scaled < kappas).all()


def test_a_partial_day_is_not_tested_and_too_few_days_are_refused(hailing):
    cut = replace(hailing, fixes=hailing.fixes[hailing.fixes.at_s < hailing.midnights_s[2] + 50_000])
    with pytest.raises(UserError, match=r"needs 3 whole days .* has 2"):
        Experiment.on(truth.traces_of(cut), Calendar(), 28)


def test_another_citys_roads_are_refused(hailing):
    with pytest.raises(UserError, match=r"No pickup is on a road of source\.gps\.roads"):
        Experiment.on(replace(truth.traces_of(hailing), segments=street(0, 1)), Calendar(), 28)


def test_without_traces_the_experiment_runs_on_synthetic_ones_and_says_so():
    result = reproduce(ExperimentInputs(toy_history(), StraightLine(), quick=True))
    assert result.synthetic
    assert "synthetic traces" in result.notes[0]
    assert all(np.isfinite(table.to_numpy()).all() for table in result.tables.values())
    by_hour = result.tables["The paper's accuracy by hour (%; its figure 18)"]
    assert float(result.findings[0].ours.partition("%")[0]) == pytest.approx(by_hour["Dmodel"][9], abs=0.06)
    assert by_hour["known Poisson rates"][9] < 83 and result.findings[0].holds is None
    assert render_reproduction(result).count("<svg") == 3
