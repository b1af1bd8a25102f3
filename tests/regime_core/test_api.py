import numpy as np
import pandas as pd
import pytest
import shapely

from regime_core.api import Demand, Moves, UserError, build, compare, simulate
from tests.support.toy_city import toy_frame

TRIPS = toy_frame(days=4)
START = "2024-04-04 08:00"


class Answering:
    def __init__(self, answer):
        self.answer = answer

    def decide(self, situation):
        return self.answer(situation)


class Predicting:
    def __init__(self, answer):
        self.answer = answer

    def predict(self, history, zones, start_s, bins):
        return self.answer(bins, len(zones))


@pytest.mark.slow
def test_simulate_and_compare_need_only_a_frame():
    starts = ["2024-04-03 12:00", START]
    runs = [
        simulate(TRIPS, policy, start, seeds=[1, 2], fleet_size=60)
        for policy in ("none", "share_lp")
        for start in starts
    ]
    results = pd.concat(runs)
    assert results.groupby(["scenario", "seed"])["requests"].nunique().max() == 1
    league = compare(results).league.set_index("policy")
    assert league.loc["share_lp", "wait_change_pct"] < -10


def test_the_country_may_be_a_subdivision_and_is_checked():
    seen = []
    noting = Answering(lambda situation: seen.append(situation.history.calendar.country) or Moves([], []))
    simulate(TRIPS, noting, START, country="gb-eng")
    assert set(seen) == {"GB-ENG"}
    with pytest.raises(UserError, match="not a country code"):
        simulate(TRIPS, "none", START, country="England")


def test_a_policy_that_never_moves_equals_the_baseline():
    own, none = (simulate(TRIPS, policy, START) for policy in (Answering(lambda _: Moves([], [])), "none"))
    pd.testing.assert_frame_equal(own.drop(columns="policy"), none.drop(columns="policy"))


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda _: 1 / 0, r"Answering failed at 2024-04-04 07:30:00: ZeroDivisionError.*test_api\.py, line"),
        (lambda _: None, "returned NoneType"),
        (lambda _: Moves([0, 1], [[0, 0]]), r"an \(n, 2\) array"),
        (lambda _: Moves([0], "north"), r"an \(n, 2\) array"),
        (lambda _: Moves([-1], [[0, 0]]), "numbered from 0 to"),
        (lambda _: Moves([0, 0], [[0, 0], [1, 1]]), "two places"),
        (lambda _: Moves([0], [[np.nan, 0]]), "not a number"),
        (lambda _: Moves([0], [[-74.0, 40.7]]), "not degrees"),
        (lambda now: Moves(np.arange(len(now.fleet)), now.fleet.xy), "has a rider"),
    ],
)
def test_an_impossible_answer_is_refused_with_the_reason(answer, message):
    with pytest.raises(UserError, match=message):
        simulate(TRIPS, Answering(answer), START)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda bins, zones: np.ones((bins, zones)), "must return Demand"),
        (lambda bins, zones: Demand(np.ones(zones)), "has the shape"),
        (lambda bins, zones: Demand(np.full((bins, zones), np.nan)), "not a number"),
        (lambda bins, zones: {}["x"], "KeyError"),
    ],
)
def test_an_unusable_forecast_is_refused_with_the_reason(answer, message):
    with pytest.raises(UserError, match=f"Predicting failed.*{message}"):
        simulate(TRIPS, build("policy", "share_lp", forecast=Predicting(answer)), START)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate(TRIPS.drop(columns="pickup_lon"), "none", START), "no column pickup_lon"),
        (lambda: simulate(TRIPS.astype({"pickup_at": str}), "none", START), "local times"),
        (lambda: simulate(TRIPS, "none", START, fleet_sise=3), "Did you mean 'fleet_size'"),
        (lambda: build("policy", "shar_lp"), "Did you mean 'share_lp'"),
        (lambda: build("policy", "share_lp", evry_s=60), "Did you mean 'every_s'"),
        (lambda: build("policy", "share_lp", every_s="often"), "every_s = 'often'"),
        (lambda: build("policy", "nowhere:Policy"), "no module 'nowhere'"),
        (lambda: build("policy", "pathlib:Path"), "a method `decide`"),
    ],
)
def test_a_mistake_names_its_fix(call, message):
    with pytest.raises(UserError, match=message):
        call()


def test_trips_known_by_zone_are_placed_within_their_outlines():
    boxes = {4: shapely.box(-74.02, 40.69, -74.01, 40.70), 9: shapely.box(-73.99, 40.71, -73.98, 40.72)}
    outlines = pd.DataFrame({"zone": list(boxes), "outline_wkt": [box.wkt for box in boxes.values()]})
    trips, seen = TRIPS[["pickup_at"]].assign(pickup_zone=4, dropoff_zone=9), []
    simulate(
        trips, Answering(lambda situation: seen.append(situation.history) or Moves([], [])), START, outlines=outlines
    )
    known = seen[-1].trips()
    for box, xy in ((boxes[4], known.pickup_xy), (boxes[9], known.dropoff_xy)):
        assert shapely.intersects_xy(box, *seen[-1].plane.to_lon_lat(xy)).all()
    for wrong, message in (
        (outlines[:1], "nor a dropoff_zone"),
        (outlines.assign(outline_wkt="a box"), "a polygon as"),
    ):
        with pytest.raises(UserError, match=message):
            simulate(trips, "none", START, outlines=wrong)


def test_a_run_takes_its_length_and_starting_places_and_gives_its_cost_and_riders():
    hour = TRIPS[TRIPS["pickup_at"].between(START, "2024-04-04 09:00", inclusive="left")]
    places = hour[["pickup_lon", "pickup_lat"]][:9].set_axis(["lon", "lat"], axis=1)[::-1]
    options = {"duration_s": 3600, "warmup_s": 0, "prices": {"empty_per_km": 2}, "seeds": [1, 2]}
    standing = Answering(lambda _: Moves.none())
    results, riders = simulate(TRIPS, standing, START, starting_places=places, return_riders=True, **options)
    assert results[["fleet_size", "requests"]].to_numpy().tolist() == [[9, len(hour)]] * 2
    first = riders[riders["rider"] == 0]
    assert first["vehicle"].tolist() == [8, 8] and first["pickup_km"].tolist() == pytest.approx([0, 0], abs=1e-6)
    costs = riders["wait_s"] / 3600 * 30 + riders["pickup_km"].fillna(0) * 2 + ~riders["served"] * 10
    assert results["cost_per_request"].tolist() == pytest.approx(costs.groupby(riders["seed"]).mean().tolist())


@pytest.mark.slow
def test_a_calibrated_run_can_be_shorter_than_its_block():
    results = simulate(TRIPS, "as_driven", START, fleet="calibrated", duration_s=1800)
    assert results["requests"][0] == TRIPS["pickup_at"].between(START, "2024-04-04 08:30", inclusive="left").sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration_s": 0}, "above 0"),
        ({"duration_s": "1h"}, "number of seconds"),
        ({"duration_s": 20_000, "fleet": "calibrated"}, "at most 14400"),
        ({"starting_places": pd.DataFrame()}, "is empty"),
        ({"starting_places": [(-74, 40.7)]}, "must be a DataFrame"),
        ({"starting_places": pd.DataFrame({"lon": [40.7], "lat": [-74]})}, "number 1 .* look swapped"),
        ({"starting_places": pd.DataFrame({"lon": [-74], "lat": [40.7]}), "fleet_size": 5}, "fixed fleet of 1"),
    ],
)
def test_a_wrong_length_or_starting_place_is_named(options, message):
    with pytest.raises(UserError, match=message):
        simulate(TRIPS, "none", START, **options)


@pytest.mark.slow
def test_an_implausible_empty_km_is_counted_and_text_is_refused():
    trips = TRIPS.assign(empty_km=pd.array([-1, 900, None] + [2] * (len(TRIPS) - 3), dtype="Float64"))
    (notes,) = simulate(trips, "none", START, seeds=[1], fleet="calibrated", batch_s=300)["notes"]
    assert [count for note, count in notes.items() if "empty_km" in note] == [2]
    with pytest.raises(UserError, match="empty_km must hold numbers"):
        simulate(TRIPS.assign(empty_km="far"), "none", START, fleet="calibrated")
