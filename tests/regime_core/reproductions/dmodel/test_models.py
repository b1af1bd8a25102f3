from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats

from regime_core.forecast.bayes_rate.rate_belief import LEVELS, STEPS, RateBelief
from regime_core.gps.counts import Counts
from regime_core.reproductions.dmodel.models import MODELS, ONE, SDD, Dmodel
from regime_core.reproductions.dmodel.scoring import (
    accuracy_pct,
    best_accuracy_pct,
    best_pooled_accuracy_pct,
    in_proportion,
    kappa,
    leave_one_day_out,
    pooled_accuracy_pct,
)


def counts_of(pickups, total, pattern):
    pickups, total, pattern = (np.array(one, dtype=float) for one in (pickups, total, pattern))
    return Counts(pickups, total, total - pickups, total, pickups, pattern)


def random_counts(days=5, seed=0):
    rng = np.random.default_rng(seed)
    pickups = rng.poisson(20, (days, 24, 3))
    return counts_of(pickups, pickups + rng.poisson(2, pickups.shape), rng.random(pickups.shape))


def test_the_update_is_bayes_rule():
    prior = RateBelief.around(0.3, 0.1, 1)
    posterior = prior.probabilities[0] * stats.poisson.pmf(7, 12 * LEVELS)
    assert prior.updated(np.array([7]), np.array([12.0])).probabilities[0] == pytest.approx(posterior / posterior.sum())


def test_diffusion_is_a_random_walk_between_reflecting_walls():
    moves = np.eye(STEPS, k=1) + np.eye(STEPS, k=-1)
    generator = (moves - np.diag(moves.sum(axis=1))) * STEPS**2 / 2
    start, spreads = RateBelief.around(0.1, 0.01, 2), np.array([0.003, 0.2])
    expected = [start.probabilities[0] @ linalg.expm(generator * spread**2) for spread in spreads]
    np.testing.assert_allclose(start.diffused(spreads).probabilities, expected, atol=1e-12)


@pytest.mark.parametrize("percent", [10, 40, 90])
def test_from_a_uniform_belief_the_percentile_is_a_gammas(percent):
    level = RateBelief.uniform(1).updated(np.array([9]), np.array([40.0])).percentile(percent)
    assert 40 * level[0] == pytest.approx(stats.gamma.ppf(percent / 100, 10), abs=0.03)


def test_a_count_far_beyond_belief_leaves_it_sound():
    belief = RateBelief.around(0.1, 0.001, 1).diffused(0.001).updated(np.array([10**6]), np.array([5.0]))
    assert belief.percentile(50)[0] > 0.98


@pytest.mark.parametrize(
    ("tolerance", "pattern", "total"),
    [(0.2, 1.0, 24), (0.2, 5.0, 10), (0.2, 0.0, 12), (None, 1.0, 5.25 + 10.5 / 11 * 6.5)],
    ids=["busy days", "calm days", "widened to the nearest day", "all days"],
)
def test_the_total_is_regressed_on_days_of_like_pattern(tolerance, pattern, total):
    training = counts_of([[2], [4], [2], [6]], [[4], [9], [2], [6]], [[0.9], [1.1], [5], [5.5]])
    inferred = Dmodel(tolerance).present_total(training, counts_of([10], [np.nan], [pattern]))
    assert inferred[0] == pytest.approx(total)


def test_the_tolerance_is_widened_until_it_has_enough_days():
    training, day = counts_of(*[[[0.9], [1.1], [5], [5.5]]] * 3), counts_of([1], [1], [1.0])
    used = [Dmodel(least_days=days).alike(training, day).ravel().tolist() for days in (1, 3, 7)]
    assert used == [[True, True, False, False], [True, True, True, False], [True] * 4]


def test_with_a_profile_the_rate_knows_of_the_nights_fall_and_still_follows_a_busy_day():
    usual = np.where(np.arange(24) < 12, 40, 4)[:, None]
    training, day = counts_of(*[np.stack([usual] * 5)] * 3), counts_of(*[1.5 * usual] * 3)
    assert Dmodel(profile=True).predict(training, day)[11] == pytest.approx(6, abs=0.4)
    assert Dmodel().predict(training, day)[11] > 30


def test_arrivals_are_those_left_behind_and_those_picked_up_in_the_slot_that_they_came_in():
    def steady(*shape):
        """Of 20 pickups a slot, 15 came in the one before."""
        return Counts(*(np.full((*shape, 24, 1), float(count)) for count in (20, 20, 15, 35, 5, 1)))

    training, day = replace(steady(5), arrivals=np.full((5, 24, 1), 60.0)), steady()
    assert Dmodel(percentile=50).predict(training, day)[-1] == pytest.approx(15 + 20, abs=1)
    emptying = replace(day, prompt=day.prompt + 10)
    assert Dmodel(percentile=50).predict(training, emptying)[-1] == pytest.approx(15 + 30, abs=1)


def test_the_belief_diffuses_so_that_a_long_calm_does_not_hide_a_change():
    counts = np.where(np.arange(24) < 18, 10, 30)[:, None]
    training = counts_of(*[np.tile([[10], [40]], (5, 12, 1))] * 3)
    assert Dmodel().predict(training, counts_of(*[counts] * 3))[-1] == pytest.approx(30, abs=3)


def test_a_lower_percentile_is_more_cautious():
    training, day = random_counts(), random_counts(seed=1)[0]
    assert (Dmodel().predict(training, day) < Dmodel(percentile=50).predict(training, day)).all()


def test_the_rate_follows_a_surge_that_the_historical_mean_misses():
    training, surge = random_counts(), np.full((24, 3), 30)
    day = counts_of(surge, surge + 2, np.full((24, 3), 0.5))
    assert Dmodel().predict(training, day)[5:].mean() == pytest.approx(34, abs=2.5)
    assert MODELS["SDD"].predict(training, day).mean() == pytest.approx(22, abs=1)


@pytest.mark.parametrize("name", MODELS)
def test_a_prediction_uses_neither_later_slots_nor_what_is_known_only_afterwards(name):
    training, day, other = random_counts(), random_counts(seed=1)[0], random_counts(seed=2)[0]
    live = {
        key: np.concatenate([getattr(day, key)[:10], getattr(other, key)[10:]])
        for key in ("pickups", "prompt", "pattern")
    }
    original, rewritten = (MODELS[name].predict(training, one) for one in (day, replace(other, **live)))
    assert np.array_equal(original[:10], rewritten[:10])
    assert name in (SDD, ONE) or not np.array_equal(original[10], rewritten[10])


def test_a_day_is_never_trained_on():
    counts = counts_of(*[np.arange(4)] * 3)
    assert leave_one_day_out(lambda training, day: training.total, counts).tolist() == [
        [3, 2, 1],
        [0, 3, 2],
        [1, 0, 3],
        [2, 1, 0],
    ]
    assert leave_one_day_out(lambda training, day: training.total, counts, 1).tolist() == [[3], [0], [1], [2]]


def test_the_measures_by_hand():
    assert accuracy_pct(np.array([147.0, 5]), np.array([279.0, 0])) == pytest.approx(53, abs=0.5)  # The paper's 2.2.
    assert pooled_accuracy_pct(np.array([8.0, 1]), np.array([10.0, 0])) == pytest.approx(70)
    supply = in_proportion(np.array([[3.0, 1, 0], [0, 0, 0]]), np.array([[0.0, 0, 8], [1, 2, 3]]))
    assert supply.tolist() == [[6, 2, 0], [1, 2, 3]]
    assert kappa(np.array([2.0, 2, 0]), supply[0]) == pytest.approx(0.5 / 3)


@pytest.mark.parametrize("rate", [0.3, 3.7, 40])
def test_no_guess_beats_the_ceiling_on_poisson_counts_and_the_best_reaches_it(rate):
    total = np.random.default_rng(0).poisson(rate, 50_000) * 1.0
    for measure, ceiling in ((accuracy_pct, best_accuracy_pct), (pooled_accuracy_pct, best_pooled_accuracy_pct)):
        best = max(measure(guess, total) for guess in [rate, *range(int(rate) + 3)])
        assert best == pytest.approx(ceiling(np.array([rate])), abs=0.5)
