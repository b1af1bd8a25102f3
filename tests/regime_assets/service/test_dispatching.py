"""A dispatch system that gets its moves from the service fares as the policy does in a simulation."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from regime_assets.stages.scenarios import loader_of
from regime_core.data.clock import column_to_seconds, seconds_to_column, to_datetime
from regime_core.policies.protocol import Moves
from regime_core.simulation.simulator import simulate_block, start_simulation
from tests.support.serving import Client, project_of, quiet_trips, rows_of, serving

pytestmark = pytest.mark.slow

AT = "2024-04-02T17:00"
CORNER = [{"vehicle_id": f"cab-{number}", "lon": -74.02, "lat": 40.715} for number in range(12)]


def unfiled(before):
    trips = quiet_trips()
    return trips[(trips["pickup_at"] >= "2024-04-01 12:00") & (trips["pickup_at"] < before)]


def regime_plan(folder, tmp_path, at, vehicles):
    pd.DataFrame(vehicles).to_csv(tmp_path / "fleet.csv", index=False)
    printed = folder.regime("plan", "--at", at, "--fleet", tmp_path / "fleet.csv").stdout
    return pd.read_csv(io.StringIO(printed)).to_dict("records")


def dispatch(client, block, policy, posts_trips):
    """It sends only ids, places and drop-off times; each minute's new trips, with those that have ended."""
    simulation, plane, trips = start_simulation(block, policy), block.history.plane, unfiled("2024-04-03")
    requested_s, ended_s = (column_to_seconds(trips[name]) for name in ("pickup_at", "dropoff_at"))
    ended = np.array(rows_of(trips))
    requested = np.array(rows_of(trips.drop(columns="dropoff_at").rename(columns={"pickup_at": "requested_at"})))
    sent_s = -np.inf
    while (situation := simulation.advance()) is not None:
        now_s, fleet = situation.now_s, situation.fleet
        is_new, has_ended = ((sent_s <= at_s) & (at_s < now_s) for at_s in (requested_s, ended_s))
        if posts_trips and is_new.any():
            assert client.counts([*requested[is_new], *ended[has_ended]]) == (is_new.sum(), has_ended.sum(), 0)
            sent_s = now_s
        lon, lat = plane.to_lon_lat(fleet.xy)
        free_at = np.where(fleet.free, None, seconds_to_column(fleet.arrives_s).astype(str))
        vehicles = [
            {"vehicle_id": row, "lon": lon[row], "lat": lat[row], "free_at": free_at[row]} for row in range(len(fleet))
        ]
        warm_up = {"block_start": str(to_datetime(block.start_s))} if now_s < block.start_s else {}
        moves = client.moves(str(to_datetime(now_s)), vehicles, rounded=False, **warm_up)
        to_xy = plane.to_xy([move["to_lon"] for move in moves], [move["to_lat"] for move in moves])
        simulation.instruct(Moves(np.array([move["vehicle_id"] for move in moves], dtype=np.int64), to_xy))
    return simulation.records()


@pytest.mark.parametrize(("name", "live"), [("anticipatory", True), ("capped", False)])
def test_a_block_driven_over_http_gives_the_result_of_the_simulation(whole_log, lagging, name, live):
    project = project_of(whole_log)
    block = loader_of(project, project.study.scenarios["tuesday"]).load().block(1)
    policy = project.builder().build("policy", project.study.policy_recipe(name))
    expected = simulate_block(block, policy)
    with serving(lagging, name) as client:
        if not live:  # The service then holds the future, and must not use it.
            client.counts(rows_of(unfiled("2024-04-03")))
        found = dispatch(client, block, policy, posts_trips=live)
    assert found.instructions == expected.instructions > 20
    for records in ("rides", "drives"):
        for column, values in vars(getattr(expected, records)).items():
            # JSON moves a place by a nanometre, and a time by under a microsecond.
            np.testing.assert_allclose(getattr(getattr(found, records), column), values, rtol=0, atol=1e-5)


def test_it_plans_as_regime_plan_does_from_the_trips_before_at_in_whatever_order_they_came(
    whole_log, lagging, tmp_path
):
    expected = regime_plan(whole_log, tmp_path, AT, CORNER)
    trips = unfiled("2024-04-03")
    is_held_back = trips["pickup_at"].between("2024-04-02 14:00", "2024-04-02 16:50")
    crowd = trips.tail(300).assign(pickup_at=pd.Timestamp(AT), dropoff_at=None, pickup_lon=-74.02, pickup_lat=40.715)
    with serving(lagging) as client:
        blind = client.ask("/v1/plan", at=AT, vehicles=CORNER)
        assert blind["moves"] == regime_plan(lagging, tmp_path, AT, CORNER) != expected
        assert "Post them to /v1/trips" in blind["notes"][0]
        client.counts(rows_of(trips[~is_held_back]) + rows_of(crowd))
        assert client.moves(AT, CORNER) != expected
        client.counts(rows_of(trips[is_held_back]))
        assert client.ask("/v1/plan", at=AT, vehicles=CORNER)["moves"] == expected


def test_eight_clients_at_once_get_what_each_would_alone(lagging):
    rng = np.random.default_rng(0)
    asked = []
    for number in range(24):
        fleet = pd.DataFrame(rng.normal((-74.0, 40.7), 0.015, (20, 2)), columns=["lon", "lat"])
        at = f"2024-04-01T{9 + number % 2 * 4:02}:{number * 2:02}"
        asked.append((at, rows_of(fleet.assign(vehicle_id=[f"{number}-{row}" for row in range(20)]))))
    later = rows_of(unfiled("2024-04-03").tail(40))
    with serving(lagging) as client, ThreadPoolExecutor(8) as threads:

        def ask(question):
            other = Client(client.url)
            with other.http:
                return other.counts(later)[0], other.moves(*question)

        kept, together = zip(*threads.map(ask, asked), strict=True)
        assert list(together) == [client.moves(*question, remember=False) for question in asked]
    assert all(together) and sum(kept) == 40


def test_the_cap_counts_a_retry_once_and_outlasts_a_restart_and_a_wrong_clock(lagging):
    def told(at):
        return {move["vehicle_id"] for move in client.moves(f"2024-04-01T{at}", CORNER)}

    lagging.edit("max_moves_per_hour = 1", "max_moves_per_hour = 2")
    with serving(lagging, "capped") as client:
        first = told("09:00")
        assert told("09:00") == told("09:00") == first
        twice = first & told("09:01")
        told("05:00")
    with serving(lagging, "capped") as client:
        assert twice and not twice & told("09:02") and not twice & told("10:00")
        assert twice & told("10:01:30")


def test_a_vehicle_sent_to_a_stand_takes_room_until_it_has_a_rider(lagging):
    with serving(lagging, "stands") as client:
        sent = [move["vehicle_id"] for move in client.moves("2024-04-01T11:00", CORNER)]
        assert len(sent) == 2
        assert client.moves("2024-04-01T11:01", CORNER[::-1]) == []
        busy = [row | {"free_at": "2024-04-01T11:20"} if row["vehicle_id"] == sent[0] else row for row in CORNER]
        assert len(client.moves("2024-04-01T11:02", busy)) == 1


def test_in_a_calibrated_study_a_driver_is_told_to_stay_once_and_again_after_a_ride(lagging):
    lagging.edit("fleet_ratio = 0.4", 'fleet = "calibrated"')
    lagging.append("[policy.anticipatory]\nkm_worth_s = 10000")
    waiting = [{"vehicle_id": "a", "lon": -73.988, "lat": 40.707}]
    with serving(lagging) as client:
        plans = [client.moves(f"2024-04-01T11:{minute}", waiting) for minute in ("00", "01", "13")]
        plans.append(client.moves("2024-04-01T11:14", [waiting[0] | {"free_at": "2024-04-01T11:13:50"}]))
        of_another_fleet = client.ask("/v1/plan", at="2024-04-01T11:15", vehicles=[waiting[0] | {"vehicle_id": "b"}])
    assert of_another_fleet["moves"] == [] and "The next plans will" in of_another_fleet["notes"][-1]
    assert [[move["distance_km"] == 0 for move in moves] for moves in plans] == [[], [True], [], [True]]


def test_the_history_slides_and_the_next_block_is_fitted_ahead(lagging):
    with serving(lagging) as client:
        client.counts(rows_of(unfiled("2024-04-04")))
        client.moves("2024-04-03T19:50", CORNER)
        client.service._fitter.submit(int).result()
        fits = client.service.metrics.registry.get_sample_value("regime_fits_total")
        client.moves("2024-04-03T20:00", CORNER)
        assert f"regime_fits_total {fits}" in (metrics := client.get("/metrics").text)
        held = quiet_trips()["pickup_at"].between("2024-03-31", "2024-04-04").sum()
        assert f"regime_history_trips {held}" in metrics
        assert len(client.service._blocks.ready()) == 2


def test_trials_in_other_blocks_neither_hold_up_the_dispatcher_nor_push_out_its_block(lagging, monkeypatch):
    asked, may_fit = threading.Semaphore(0), threading.Event()
    with serving(lagging, "none") as client, ThreadPoolExecutor(3) as threads:
        client.moves("2024-04-01T11:00", CORNER)
        fitter, submit = client.service._fitter, client.service._fitter.submit
        submit(may_fit.wait)
        monkeypatch.setattr(fitter, "submit", lambda *job: asked.release() or submit(*job))
        try:
            moments = "2024-03-31T09:00", "2024-03-31T13:00"
            trials = [threads.submit(Client(client.url).moves, at, CORNER, remember=False) for at in moments]
            assert all(asked.acquire(timeout=60) for _ in trials)
            assert threads.submit(client.moves, "2024-04-01T11:01", CORNER).result(timeout=60) == []
        finally:
            may_fit.set()
        assert [trial.result() for trial in trials] == [[], []]


def test_a_users_policy_keeps_nothing_of_the_fleet_that_a_fit_makes_up(lagging):
    with serving(lagging, f"{__name__}:NotesItsFleets") as client:
        assert "fleets of [12]" in client.ask("/v1/plan", at="2024-04-01T11:00", vehicles=CORNER)["notes"]


class NotesItsFleets:
    def __init__(self):
        self.sizes = []

    def decide(self, situation):
        self.sizes.append(len(situation.fleet))
        situation.notes[f"fleets of {self.sizes}"] += 1
        return Moves.none()
