import numpy as np
import pandas as pd
import pytest

from regime_core.data.clock import DAY_S, HOUR_S, column_to_seconds
from regime_core.reproductions.hao.mornings import Mornings
from regime_core.reproductions.hao.reproduce import reproduce
from regime_core.reproductions.hao.singapore import on_singapore
from regime_core.reproductions.hao.study_trips import on_study_trips
from regime_core.reproductions.protocol import ExperimentInputs
from regime_core.travel.straight_line import StraightLine
from resources.readers.singapore import read_singapore
from tests.support.shared_data import real
from tests.support.toy_city import MONDAY_S, toy_frame, toy_history
from tests.support.wet_mornings import wet_mornings


@pytest.mark.slow
def test_the_experiment_finds_the_effect_of_rain_that_was_put_in():
    frame, days = toy_frame(days=19, per_hour=100), np.arange(19)
    is_wet = days % 3 == 0
    day = ((column_to_seconds(frame["pickup_at"]) - MONDAY_S) // DAY_S).astype(int)
    frame = frame[is_wet[day] | (np.arange(len(frame)) % 2 == 0)]
    start_s = MONDAY_S + days * DAY_S
    rain = pd.DataFrame({"name": "daily_precipitation_mm", "start_s": start_s, "value": 4.0 * is_wet})
    rain["end_s"] = rain["known_s"] = start_s + DAY_S
    result = reproduce(
        ExperimentInputs(toy_history(MONDAY_S + 19 * DAY_S, frame, covariates=rain), StraightLine(), quick=True)
    )
    holds = {finding.claim: finding.holds for finding in result.findings}
    assert holds["Case study: rain raises the shortage"]
    in_range, unbounded = (table for caption, table in result.tables.items() if caption.startswith("Simulation"))
    assert holds["Simulation on [0, ∞): SDR's worst-case profit is at least MMM's (proposition 1)"]
    assert in_range["SAA mean"].equals(unbounded["SAA mean"])
    assert not in_range["MMM mean"].equals(unbounded["MMM mean"])
    assert any("--singapore" in note for note in result.notes)
    assert result.tables["Case study: the scenarios of the tree with up to 4 leaves"]["when"].tolist() == [
        "daily_precipitation_mm ≤ 2",
        "daily_precipitation_mm > 2",
    ]
    assert len(result.figures) == 6


def verdicts_on(table):
    result = on_singapore(ExperimentInputs(None, None, quick=True, singapore=table))
    return {finding.claim.removeprefix("Singapore: "): finding.holds for finding in result.findings}, result


@pytest.mark.slow
def test_the_case_study_shows_a_gain_from_scenarios_where_rain_drives_demand():
    holds, result = verdicts_on(wet_mornings())
    assert holds["SDR earns more than MMM"]
    assert holds["the tree with 4 leaves is that of figure 8"] is False
    mean = next(iter(result.tables.values())).set_index("share")
    assert (mean.max(axis=1) == mean["hindsight"]).all()


@pytest.mark.slow
def test_the_authors_data_give_the_papers_tree():
    holds, _ = verdicts_on(read_singapore(real("singapore/taxi_rain.csv")))
    assert holds["the tree with 4 leaves is that of figure 8"]


def test_test_days_shape_neither_regions_nor_supply():
    frame, until_s = toy_frame(), MONDAY_S + 10 * DAY_S
    is_late = column_to_seconds(frame["pickup_at"]) >= MONDAY_S + 8 * DAY_S
    moved = frame.assign(pickup_lon=frame["pickup_lon"] + 0.01 * is_late)
    one, other = (
        Mornings.of(toy_history(until_s, trips, settled_s=MONDAY_S + DAY_S), StraightLine(), 4)
        for trips in (frame, moved)
    )
    assert (one.supply, one.fares.tolist()) == (other.supply, other.fares.tolist())
    assert (one.shortage != other.shortage).any(axis=1).tolist() == one.is_test.tolist()


def test_too_few_days_are_reported_as_such():
    (finding,) = on_study_trips(ExperimentInputs(toy_history(MONDAY_S + DAY_S + 12 * HOUR_S), StraightLine())).findings
    assert finding.holds is None
    assert "needs 6 working days" in finding.ours
