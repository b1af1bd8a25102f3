import numpy as np
import pytest
from scipy.linalg import eigh
from sklearn.covariance import ledoit_wolf_shrinkage

from benchmarks.balancing import coverage
from regime_core.errors import UserError
from regime_core.policies.robust_balancing.covariance import Covariance, shrinkage
from regime_core.policies.robust_balancing.uncertainty import Bootstrap

SHAPES = [(40, 5), (8, 30)]


def days(count, size, seed=0):
    rng = np.random.default_rng(seed)
    return rng.poisson(rng.uniform(5, 50, size) * rng.lognormal(0, 0.2, (count, 1))).astype(float)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_covariance_is_ledoit_and_wolfs_on_correlations(shape):
    samples = days(*shape)
    standard = (samples - samples.mean(axis=0)) / samples.std(axis=0)
    weight, plain = shrinkage(standard), np.cov(samples.T)
    assert weight == pytest.approx(ledoit_wolf_shrinkage(standard))
    assert Covariance.shrunk(samples, 0).matrix() == pytest.approx(
        (1 - weight) * plain + weight * np.diag(np.diag(plain))
    )


@pytest.mark.parametrize("errors", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_thresholds_equal_a_plain_loop_over_resamples(shape, errors):
    samples = days(*shape) - 20 * errors
    bootstrap = Bootstrap(samples, errors=errors, resamples=50, widen=False)
    found = bootstrap.window()
    matrix, gammas = found.covariance.matrix(), []
    for weights in bootstrap._weights:
        deviations = samples.repeat(np.rint(weights * len(samples)).astype(int), axis=0)
        deviations -= 0 if errors else samples.mean(axis=0)
        shift, second_moment = deviations.mean(axis=0), deviations.T @ deviations / len(samples)
        gammas.append([shift @ np.linalg.solve(matrix, shift), eigh(second_moment, matrix, eigvals_only=True)[-1]])
    assert [found.gamma1, found.gamma2] == pytest.approx(np.sort(gammas, axis=0)[44])


def test_longer_resamples_shrink_gamma_1_in_proportion():
    short, long = (Bootstrap(days(10, 30), widen=False, draws=draws).window().gamma1 for draws in (50, 5000))
    assert short / long == pytest.approx(100, rel=0.25)


def test_a_window_of_the_whole_day_is_the_set_of_those_columns_alone():
    samples = days(10, 60)
    window, alone = Bootstrap(samples).window(slice(12, 30)), Bootstrap(samples[:, 12:30]).window()
    assert (window.gamma1, window.gamma2) == pytest.approx((alone.gamma1, alone.gamma2))
    assert window.covariance.sd() ** 2 == pytest.approx(np.diag(np.cov(samples.T))[12:30])
    assert np.array_equal([window.low, window.high], [samples[:, 12:30].min(axis=0), samples[:, 12:30].max(axis=0)])


@pytest.mark.slow
def test_with_many_days_sets_hold_the_truth_about_as_often_as_promised():
    mean, second_moment, _ = coverage(days=100, size=3, trials=120)
    assert 0.83 <= mean <= 0.97
    assert 0.83 <= second_moment < 1


def test_with_fewer_days_than_dimensions_only_the_widened_sets_do():
    assert coverage(days=10, size=40, trials=60)[2] >= 0.75
    assert coverage(days=10, size=40, trials=60, widen=False)[2] <= 0.2


@pytest.mark.parametrize("samples", [np.zeros((5, 4)), np.tile(days(5, 1), 4), days(4, 9) * (np.arange(9) % 2)])
def test_empty_regions_and_singular_covariances_give_usable_sets(samples):
    found = Bootstrap(samples).window()
    assert np.linalg.eigvalsh(found.covariance.matrix())[0] > 0
    assert np.isfinite([found.gamma1, found.gamma2]).all()


def test_a_biased_forecast_gets_a_wider_set_that_stays_centred_on_it():
    noise = np.random.default_rng(0).normal(0, 2, (30, 4))
    fair, biased = (Bootstrap(noise - bias, errors=True).window() for bias in (0, 9))
    assert biased.gamma1 > 10 * fair.gamma1
    demand = biased.around(np.array([1.0, 2, 30, 40]))
    assert demand.mean.tolist() == [1, 2, 30, 40]
    assert demand.low[:2].tolist() == [0, 0]
    assert (demand.high >= demand.mean).all()


@pytest.mark.parametrize("epsilon", [0.05, 0.4])
def test_robust_sets_bound_a_linear_cost_as_often_as_they_promise(epsilon):
    samples, y = days(2200, 6), np.arange(1.0, 7)
    found = Bootstrap(samples[:200]).window()
    ellipsoid = found.ellipsoid(epsilon)
    soc_bound = ellipsoid.mean @ y + ellipsoid.radius * np.sqrt(y @ ellipsoid.covariance.matrix() @ y)
    for bound in (soc_bound, found.box(epsilon).mean @ y):
        assert (samples[200:] @ y > bound).mean() <= epsilon
    assert found.ellipsoid(2 * epsilon).radius < ellipsoid.radius


def test_too_few_samples_are_refused():
    with pytest.raises(UserError, match="4 samples"):
        Bootstrap(days(3, 2))
