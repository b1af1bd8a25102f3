"""Finding the fleet whose simulation is most like the log, by least squares, and the others that fit about as well."""

from collections.abc import Sequence

import numpy as np
import scipy

from regime_core.arrays import Floats
from regime_core.calibration.evidence import Evidence
from regime_core.calibration.facts import Facts
from regime_core.calibration.figures import Traces
from regime_core.calibration.gain_ranges import AS_IDS_SHOW
from regime_core.calibration.logs import observed_log
from regime_core.calibration.misfit import MOVING, NEVER_MOVING, OUTCOMES, PRIOR_SD, SEED, FittedFleet, Misfit, Target
from regime_core.simulation.scenario import Scenario

_MOST_STEPS = 4
_SLOPES_HOLD_WITHIN = 0.9
_BOUND = 3.5
# The 95% point of chi-squared in two dimensions, empty driving and hours on duty.
_FITS_WITHIN = 6.0
# A figure counts as fitted if the evidence leaves no more than this share of the doubt that there was without it.
_DOUBT_LEFT = 0.5
# True idle time over that seen between fares, in synthetic fleets. Stranded drivers are missing from a log for hours.
_IDLE_FOR_SEEN, _MORE_IF_STRANDED = 1.25, 0.2
# Signs of the change in empty driving and in hours on duty.
_EXTREMES = {
    "more vehicles, less driving": (-1, 1),
    "fewer vehicles, more driving": (1, -1),
    "more vehicles, more driving": (1, 1),
    "fewer vehicles, less driving": (-1, -1),
}


def fit_fleets(
    windows: Sequence[Scenario], facts: Facts, traces: Traces | None = None
) -> tuple[Evidence, list[FittedFleet], list[str]]:
    """The fleet that fits best, then those that fit about as well and differ from it most, and what the fit settles."""
    logs = [observed_log(window, SEED) for window in windows]
    evidence = Evidence.of(windows, logs, facts, traces)
    targets = [Target.of(window, log, evidence, traces) for window, log in zip(windows, logs, strict=True)]
    misfit = Misfit(targets, evidence, facts)
    drifting, slopes = _descend(misfit, np.zeros(len(misfit.prior_sd)))
    # Small steps from drivers who drift do not reach those who stand.
    start = drifting.copy()
    start[MOVING], start[MOVING + 1 : len(PRIOR_SD)] = NEVER_MOVING, 0
    standing, standing_slopes = _descend(misfit, start)
    best = min(drifting, standing, key=lambda one: _squares(misfit, one))
    weights = misfit.doubting_weights(best)
    # Half as much again, as a simulation's own noise adds to the sum.
    limit = _squares(misfit, best, weights) + 1.5 * _FITS_WITHIN
    searches = {name: (drifting, _step_toward(signs, slopes, weights)) for name, signs in _EXTREMES.items()}
    # Standing drivers can be stranded for hours, and so be missing from the log.
    searches["drivers who stand"] = (standing, _step_toward((0, 1), standing_slopes, weights))
    fleets = [misfit.fleet("best", best)]
    for name, (start, step) in searches.items():
        trials = (np.clip(start + share * step, -_BOUND, _BOUND) for share in (1.25, 0.9, 0.5, 0))
        fitting = next((one for one in trials if _squares(misfit, one, weights) <= limit), best)
        if not np.array_equal(fitting, best):
            fleets.append(misfit.fleet(name, fitting))
    if "accept_s" in evidence.observed and not evidence.has_traces and facts.vehicle_hours_per_trip is None:
        fleets.append(misfit.fleet(AS_IDS_SHOW, _as_ids_show(misfit, best)))
    return evidence, fleets, _settled(slopes if best is drifting else standing_slopes, weights, misfit.prior_sd)


def _as_ids_show(misfit: Misfit, best: Floats) -> Floats:
    """The best habit with the supply and the pickups that were observed.

    Where no habit of the model is as good or as poor as the real one, the fit makes up for it with more or fewer
    vehicles. That suits the baseline, but a policy would then get vehicles that are not there, or lack some that are.
    """
    idle_factor = _IDLE_FOR_SEEN + _MORE_IF_STRANDED * misfit.model(best)[0].stranded_share
    unknowns = np.zeros(len(best))
    unknowns[0] = np.log(idle_factor / misfit.evidence.start.idle_factor) / misfit.prior_sd[0]
    unknowns[MOVING : len(PRIOR_SD)] = best[MOVING : len(PRIOR_SD)]
    return unknowns


def _settled(slopes: Floats, weights: Floats, prior_sd: Floats) -> list[str]:
    """The parameters and outcomes that the evidence constrains, whatever the other parameters are."""
    weighted, outcomes = (slopes[: -len(OUTCOMES)] * weights[:, None])[: -len(prior_sd)], slopes[-len(OUTCOMES) :]
    covariance = np.linalg.inv(weighted.T @ weighted + np.eye(len(prior_sd)))
    # A prior that the log has narrowed, as ids do that of the supply, is evidence too.
    widest_sd = np.append(list(PRIOR_SD.values()), prior_sd[len(PRIOR_SD) :])
    narrowed = np.maximum(np.divide(widest_sd, prior_sd, out=np.ones(len(prior_sd)), where=prior_sd > 0), 1)
    sds = zip(PRIOR_SD, np.sqrt(np.diag(covariance)) / narrowed, strict=False)
    before, after = (np.sqrt(np.diag(outcomes @ one @ outcomes.T)) for one in (np.diag(narrowed**2), covariance))
    shares = zip([key.metric for key in OUTCOMES], after / np.maximum(before, 1e-9), strict=True)
    return [name for name, share in (*sds, *shares) if share <= _DOUBT_LEFT]


def _squares(misfit: Misfit, unknowns: Floats, weights: Floats | float = 1.0) -> float:
    return float(((misfit.errors(unknowns) * weights) ** 2).sum())


def _descend(misfit: Misfit, start: Floats) -> tuple[Floats, Floats]:
    """The least misfit near `start`, and the slopes there."""
    slopes: list[Floats] = []
    measured_at: list[Floats] = []

    def slopes_of_errors(unknowns: Floats) -> Floats:
        if not slopes or np.linalg.norm((unknowns - measured_at[-1])[: len(PRIOR_SD)]) > _SLOPES_HOLD_WITHIN:
            slopes.append(misfit.slopes(unknowns))
            measured_at.append(unknowns.copy())
        return slopes[-1][: -len(OUTCOMES)]

    bounds = (-_BOUND - start, _BOUND - start)
    # Solved for the change from `start`, whose size would otherwise set the length of the first step.
    found = scipy.optimize.least_squares(
        lambda change: misfit.errors(start + change),
        np.zeros(len(start)),
        lambda change: slopes_of_errors(start + change),
        bounds,
        ftol=0.03,
        max_nfev=_MOST_STEPS + 1,
    )
    return start + found.x, np.mean(slopes[-2:], axis=0)


def _step_toward(signs: tuple[int, int], slopes: Floats, weights: Floats) -> Floats:
    """The change that moves empty driving and hours on duty furthest together, for the misfit that is allowed."""
    weighted = slopes[: -len(OUTCOMES)] * weights[:, None]
    covariance = np.linalg.pinv(weighted.T @ weighted)

    def per_sd(outcome: Floats) -> Floats:
        return outcome / np.sqrt(max(float(outcome @ covariance @ outcome), 1e-12))

    outcomes = np.array([per_sd(outcome) for outcome in slopes[-len(OUTCOMES) :][:2]])
    return np.sqrt(_FITS_WITHIN) * covariance @ per_sd(signs @ outcomes)
