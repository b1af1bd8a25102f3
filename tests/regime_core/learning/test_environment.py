import copy
import gc
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from regime_core import given_trips
from regime_core.api import Agent, UserError, environment, simulate
from regime_core.data.prices import Prices
from regime_core.simulation.fleet_model import FleetModel
from tests.support.toy_city import toy_frame

gymnasium = pytest.importorskip("gymnasium", reason="needs the extra `gym`")
env_checker = pytest.importorskip("gymnasium.utils.env_checker")

TRIPS = toy_frame(days=4)
STARTS = ["2024-04-02 08:00", "2024-04-03 16:00"]
LATER = "2024-04-04 08:00"
OPTIONS = {"zones": 6, "every_s": 900, "fleet_ratio": 0.25, "patience_s": 300}


def chase(seen):
    return seen["requests_60_min"] + seen["waiting"] + seen["hour"] / 24


class Chasing(Agent):
    def act(self, observation):
        self.seen.append(observation)
        return chase(observation)


def episode(env, act=chase, seed=1, start=STARTS[0]):
    observation, info = env.reset(seed=seed, options={"start": start})
    seen, rewards, has_ended = [], [], False
    while not has_ended:
        seen.append(observation)
        observation, reward, is_terminated, has_ended, info = env.step(act(observation))
        assert observation in env.observation_space and not is_terminated
        rewards.append(reward)
    return seen, np.array(rewards), info


def are_same(seen, others):
    return len(seen) == len(others) and all(map(env_checker.data_equivalence, seen, others))


@pytest.fixture(scope="module")
def env():
    return environment(TRIPS, STARTS, **OPTIONS)


@pytest.fixture
def options(request, monkeypatch):
    """The fit has tests of its own, so a calibrated fleet is given its parameters."""
    if request.param == "calibrated":
        fit = {"fleets": [{"model": vars(FleetModel())}], "is_aimed": False}
        monkeypatch.setattr("regime_core.calibration.in_memory.calibrate", lambda *_: fit)
        monkeypatch.setattr("regime_core.calibration.in_memory._fits", {})
    return {"fleet": request.param, "fleet_ratio": 0.25, "patience_s": 300, "compliance": 0.9}


def test_it_passes_gymnasiums_checker_without_a_warning(env):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        env_checker.check_env(env)


@pytest.mark.slow
@pytest.mark.parametrize("options", ["fixed", "calibrated"], indirect=True)
def test_an_agents_run_on_a_later_day_is_the_episode_and_costs_its_rewards(options, monkeypatch):
    prices = {"wait_per_hour": 20, "empty_per_km": 0.8, "lost_rider": 7}
    env = environment(TRIPS, STARTS, zones=6, every_s=900, prices=prices, **options)
    seen, rewards, info = episode(env, seed=3, start=LATER)
    monkeypatch.setattr(Chasing, "seen", [], raising=False)
    agent = Chasing(env.zones.tolist(), 900)
    (row,) = simulate(TRIPS, agent, LATER, name="agent", seeds=[3], prices=prices, **options).to_dict("records")
    assert are_same(seen, Chasing.seen)
    assert pd.Series(info).equals(pd.Series(row)) and row["reposition_km"] > 0 and row["served"] < row["requests"]
    cost = Prices(**prices).cost(
        row["mean_wait_s"], row["requests"], row["served"], row["pickup_km"] + row["reposition_km"]
    )
    assert rewards.sum() == pytest.approx(-cost * row["requests"])
    assert rewards[0] == 0 and (rewards[2:] < 0).all()
    assert (given_trips._ASSUMED_FLEET in info["notes"]) == (options["fleet"] == "calibrated")


@pytest.mark.parametrize("options", ["fixed", "calibrated"], indirect=True)
def test_no_shares_or_the_present_ones_are_the_policy_none(options):
    env, none = (
        environment(TRIPS, STARTS[0], zones=6, every_s=900, **options),
        simulate(TRIPS, "none", STARTS[0], **options),
    )
    for act in (lambda seen: np.zeros(6), lambda seen: seen["idle"] / np.float32(77)):
        info = episode(env, act)[2]
        assert (info["mean_wait_s"], info["reposition_km"]) == (none["mean_wait_s"][0], none["reposition_km"][0])


def test_the_idle_vehicles_go_to_their_shares():
    env = environment(TRIPS, STARTS, zones=[[-74.02, 40.69], [-73.98, 40.71]], every_s=1, batch_s=1, fleet_size=40)
    first = env.reset(seed=1)[0]
    assert first["idle"].sum() == 40 and first["idle"][0] != 10
    assert_array_equal(env.step([0.1, 0.3])[0]["idle"], [10, 30])


def test_the_requests_are_those_of_the_last_hour_by_nearest_centre(env):
    seen, now = episode(env)[0][6], pd.Timestamp(STARTS[0]) + pd.Timedelta(hours=1)
    assert seen["hour"] == 9
    for minutes in (15, 60):
        trips = TRIPS[TRIPS["pickup_at"].between(now - pd.Timedelta(minutes=minutes), now, "left")]
        apart = (trips[["pickup_lon", "pickup_lat"]].to_numpy()[:, None] - env.zones) * [np.cos(np.radians(40.7)), 1]
        assert_array_equal(seen[f"requests_{minutes}_min"], np.bincount((apart**2).sum(2).argmin(1), minlength=6))


def test_nothing_rests_on_later_trips():
    moved = TRIPS.copy()
    moved.loc[moved["pickup_at"] > "2024-04-02 10:00", ["pickup_lon", "dropoff_lon"]] += 0.01
    envs = [environment(trips, STARTS, **OPTIONS) for trips in (TRIPS, moved)]
    (seen, rewards, _), (other_seen, other_rewards, _) = map(episode, envs)
    assert_array_equal(envs[0].zones, envs[1].zones)
    assert seen[10]["hour"] == 10 and are_same(seen[:11], other_seen[:11]) and not are_same(seen[:12], other_seen[:12])
    assert_array_equal(rewards[:10], other_rewards[:10])


def test_a_seed_fixes_the_episodes_that_follow(env):
    first, again = ([env.reset(seed=5)[1], *(env.reset()[1] for _ in range(8))] for _ in range(2))
    assert first == again and first[0]["seed"] == 5
    assert len({info["seed"] for info in first}) == 9 and len({info["scenario"] for info in first}) == 2


@pytest.mark.parametrize("action", [[1] * 5, [1] * 5 + [-0.1], [1] * 5 + [np.nan], [1] * 5 + [np.inf], None, "north"])
def test_an_impossible_action_is_refused(env, action):
    env.reset(seed=1)
    with pytest.raises(UserError, match="a share for each of the 6 zones"):
        env.step(action)


def test_a_move_that_a_study_would_refuse_is_refused_in_training():
    env = environment(TRIPS, STARTS, zones=[[-74.0, 40.7], [-75.1, 40.0]])
    env.reset(seed=1)
    env.step([1, 0])
    with pytest.raises(UserError, match="far from any trip"):
        env.step([0, 1])


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_during_an_episode_starts_afresh_and_plays_the_same(env, copied):
    env.reset(seed=1)
    other = copied(env)
    with pytest.raises(gymnasium.error.ResetNeeded):
        other.step(np.ones(6))
    assert_array_equal(episode(other)[1], episode(env)[1])


def test_several_environments_at_once_keep_their_episodes_apart(env):
    several = gymnasium.make_vec(env.spec, 2, vectorization_mode="sync")
    several.reset(seed=1, options={"start": STARTS[0]})
    rewards = [several.step(np.eye(6)[:2])[1] for _ in range(18)]
    alone = [episode(env, lambda _, zone=zone: np.eye(6)[zone], seed=1 + zone)[1] for zone in range(2)]
    assert_array_equal(np.transpose(rewards), alone)


def test_the_last_observation_is_the_citys_state_at_the_blocks_end(env):
    env.reset(seed=1, options={"start": STARTS[0]})
    while not (step := env.step(np.zeros(6)))[3]:
        pass
    last_hour = TRIPS["pickup_at"].between("2024-04-02 11:00", "2024-04-02 12:00", inclusive="left").sum()
    assert (step[0]["hour"], step[0]["requests_60_min"].sum()) == (12, last_hour) and step[0]["idle"].sum() > 0


@pytest.mark.parametrize(
    "passed",
    [
        lambda spec: spec,
        lambda spec: type(spec).from_json(spec.to_json()),
        lambda spec: pickle.loads(pickle.dumps(spec)),
    ],
)
def test_gymnasium_makes_the_same_environment_from_its_spec(env, passed):
    made = gymnasium.make(passed(env.spec))
    assert_array_equal(episode(made)[1], episode(env)[1])
    assert made.spec.to_json()


def test_only_a_pickled_spec_outlasts_its_environment():
    spec = environment(TRIPS, STARTS, **OPTIONS).spec
    kind, text, pickled = type(spec), spec.to_json(), pickle.dumps(spec)
    del spec
    gc.collect()
    with pytest.raises(UserError, match="holds no trips"):
        gymnasium.make(kind.from_json(text))
    assert gymnasium.make(pickle.loads(pickled)).reset(seed=1)[0]["idle"].any()


def test_a_loop_that_watches_only_terminated_ends_with_the_same_rewards_and_then_takes_no_step(env):
    info = episode(env)[2]
    assert env.step(np.ones(6))[1:] == (0, True, False, info)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(np.ones(6))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"starts": []}, "is empty"),
        ({"starts": [STARTS[0], "2025-01-01"]}, "2025-01-01 00:00:00 needs trips"),
        ({"starts": "2024-04-01"}, "before its warm-up"),
        ({"starts": "noon"}, "is not a time"),
        ({"zones": 0}, "must be from 1 to"),
        ({"zones": "h3"}, "a longitude and a latitude"),
        ({"zones": [[40.7, -74.0]]}, "is latitude given first"),
        ({"zones": [[-75.1, 40.0]]}, "Are they another city's"),
        ({"zones": [[-74.0, 40.7]] * 2}, "the same centre twice"),
        ({"every_s": np.inf}, "every_s must be"),
        ({"fleet_sise": 9}, r"environment\(\) has no argument 'fleet_sise'. Did you mean 'fleet_size'"),
    ],
)
def test_a_mistake_is_named(wrong, message):
    with pytest.raises(UserError, match=message):
        environment(TRIPS, **{"starts": STARTS} | wrong).reset()


@pytest.mark.pipeline
def test_only_the_environment_needs_gymnasium():
    script = "import sys; sys.modules['gymnasium'] = None; from regime_core import api; api.environment(None, [])"
    stderr = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "UserError: The environment needs Gymnasium. Install the extra `gym`" in stderr


def test_a_flat_observation_is_the_arrays_in_order_of_their_keys(env):
    seen, flat = env.reset(seed=1)[0], gymnasium.wrappers.FlattenObservation(env).reset(seed=1)[0]
    assert_array_equal(flat, np.concatenate([seen[key] for key in sorted(seen)]))
