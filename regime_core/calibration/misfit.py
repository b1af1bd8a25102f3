"""How unlike the log a fleet's simulation is, as a function of its parameters.

The unknowns are logarithms of parameters, in prior standard deviations from their starting values. Each window also
has a factor of its own on idle vehicles, as a real fleet is tighter at some hours than at others.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from regime_core.arrays import Floats
from regime_core.calibration.evidence import Evidence
from regime_core.calibration.facts import Facts
from regime_core.calibration.figures import (
    Figures,
    Key,
    Traces,
    between_fares,
    empty_distance,
    fleet_figures,
    of_block,
    wait_figures,
)
from regime_core.calibration.logs import Log, simulated_log
from regime_core.policies.as_driven import AsDriven
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.scenario import Scenario
from regime_core.simulation.simulator import simulate_block

PRIOR_SD = {"idle_factor": 0.7, "accept_s": 0.8, "moves_per_hour": 1.4, "reach_km": 0.6, "staying": 1.5, "herding": 0.0}
MOVING = list(PRIOR_SD).index("moves_per_hour")
_WINDOW_SD = 0.2
# Ids show the supply. It must not bend to explain waits that come of the drivers' habit, so that has more room.
_SD_BY_IDS, _WINDOW_SD_BY_IDS = {"idle_factor": 0.12, "herding": 0.8}, 0.08
_SD_BY_TRACES = {"idle_factor": 0.25}
_OBSERVED_ACCEPT_SD = 0.1
_SELDOM_MOVING, NEVER_MOVING = -1.8, -3.45
SEED = 2**30
_STEP = 0.5
# How far off a kind of figure may be in one window, as a share, before that counts as a misfit of 1.
_TOLERANCE = {
    ("hour", "mean_wait_s"): 0.08,
    ("ring", "mean_wait_s"): 0.12,
    ("block", "p95_wait_s"): 0.12,
    ("block", "between_fares_s"): 0.10,
    ("block", "between_fares_km"): 0.06,
    ("block", "vehicles_on_duty"): 0.06,
    ("block", "vacant_share"): 0.08,
    ("block", "vacant_km"): 0.08,
    ("block", "empty_km_per_trip"): 0.06,
}
_LOST_TOLERANCE = 0.01
_FACT_TOLERANCE = 0.02
OUTCOMES = (of_block("empty_km_per_trip"), of_block("vehicle_hours_per_trip"), of_block("mean_wait_s"))


@dataclass(frozen=True)
class FittedFleet:
    """`window_factors` multiply its `idle_factor` in each window. `misfit` is the root mean square in tolerances."""

    name: str
    model: FleetModel
    window_factors: tuple[float, ...]
    misfit: float
    empty_km_per_trip: float
    vehicle_hours_per_trip: float


@dataclass(frozen=True)
class Target:
    """A window's observed figures, and the weight of each one's error."""

    window: Scenario
    log: Log
    centre_xy: Floats
    observed: Figures
    weights: dict[Key, float]

    @classmethod
    def of(cls, window: Scenario, log: Log, evidence: Evidence, traces: Traces | None) -> "Target":
        centre_xy = np.median(log.requests.pickup_xy, axis=0)
        observed = wait_figures(log, centre_xy, window.start_s) | (between_fares(log) if evidence.has_ids else {})
        observed |= empty_distance(log)
        observed |= traces.figures(window.start_s, window.end_s, int(log.scored.sum())) if traces else {}
        weights = {}
        for kind, tolerance in _TOLERANCE.items():
            keys = [key for key in observed if (key.grouping, key.metric) == kind and observed[key].value > 0]
            shares = np.sqrt([observed[key].requests for key in keys])
            for key, share in zip(keys, shares, strict=True):
                # A mean of few riders is further off by chance.
                weights[key] = float(np.sqrt(share / shares.sum() / (tolerance**2 + 1 / observed[key].requests)))
        return cls(window, log, centre_xy, observed, weights)

    def simulate(self, model: FleetModel, detour: float) -> Floats:
        """Weighted errors, and then the logarithms of the outcomes."""
        block = replace(self.window, fleet=model).block(SEED)
        records = simulate_block(block, AsDriven())
        log = simulated_log(block, records, self.log)
        found = wait_figures(log, self.centre_xy, block.start_s) | between_fares(log)
        found |= fleet_figures(block, records, log, detour)

        def log_of(key: Key) -> float:
            return float(np.log(max(found[key].value, 1e-3))) if key in found else 0.0

        errors = [weight * (log_of(key) - np.log(self.observed[key].value)) for key, weight in self.weights.items()]
        lost = (1 - found[of_block("served_share")].value) / _LOST_TOLERANCE
        return np.array([*errors, np.arcsinh(lost), *map(log_of, OUTCOMES)])


@dataclass
class Misfit:
    targets: list[Target]
    evidence: Evidence
    facts: Facts
    _simulated: dict[tuple[int, FleetModel], Floats] = field(default_factory=dict)

    @cached_property
    def prior_sd(self) -> Floats:
        sds, window_sd = dict(PRIOR_SD), _WINDOW_SD
        if self.evidence.has_ids:
            sds |= _SD_BY_TRACES if self.evidence.has_traces else _SD_BY_IDS
            window_sd = _WINDOW_SD if self.evidence.has_traces else _WINDOW_SD_BY_IDS
        sds |= {"accept_s": _OBSERVED_ACCEPT_SD} if "accept_s" in self.evidence.observed else {}
        return np.array([*sds.values(), *[window_sd] * len(self.targets)])

    def model(self, unknowns: Floats) -> tuple[FleetModel, Floats]:
        factors, start = np.exp(unknowns * self.prior_sd), self.evidence.start
        changed = {name: float(getattr(start, name) * factor) for name, factor in zip(PRIOR_SD, factors, strict=False)}
        changed["herding"] = float(np.log(factors[list(PRIOR_SD).index("herding")]))  # It is an exponent.
        return replace(start, **changed), factors[len(PRIOR_SD) :]  # type: ignore[arg-type]

    def by_window(self, unknowns: Floats) -> list[Floats]:
        model, factors = self.model(unknowns)
        keys = [(number, model.with_idle(float(factor))) for number, factor in enumerate(factors)]
        for key in keys:
            if key not in self._simulated:
                self._simulated[key] = self.targets[key[0]].simulate(key[1], self.evidence.detour)
        return [self._simulated[key] for key in keys]

    def joined(self, by_window: list[Floats], unknowns: Floats) -> Floats:
        """The errors, those of the user's facts, the prior's, and last the outcomes over all windows."""
        count = len(OUTCOMES)
        outcomes = np.mean([one[-count:] for one in by_window], axis=0)
        given = zip(outcomes, (getattr(self.facts, key.metric) for key in OUTCOMES), strict=True)
        of_facts = [(found - np.log(fact)) / _FACT_TOLERANCE for found, fact in given if fact is not None]
        # Drivers who never move are no less likely than those who seldom do.
        of_prior = unknowns.copy()
        of_prior[MOVING] = max(of_prior[MOVING], _SELDOM_MOVING)
        return np.concatenate([*(one[:-count] for one in by_window), of_facts, of_prior, outcomes])

    def values(self, unknowns: Floats) -> Floats:
        return self.joined(self.by_window(unknowns), unknowns)

    def errors(self, unknowns: Floats) -> Floats:
        return self.values(unknowns)[: -len(OUTCOMES)]

    def doubting_weights(self, unknowns: Floats) -> Floats:
        """For `errors`. A model's faults repeat from window to window, so all windows together count as one."""
        weights = np.ones(len(self.errors(unknowns)))
        weights[: sum(len(one) - len(OUTCOMES) for one in self.by_window(unknowns))] = len(self.targets) ** -0.5
        return weights

    def slopes(self, unknowns: Floats) -> Floats:
        """By long steps, which a simulation's noise does not swamp. A window's own factor needs no runs of its own."""
        here, columns = self.by_window(unknowns), []
        for number, step in enumerate(_STEP * np.eye(len(unknowns))):
            if MOVING <= number < len(PRIOR_SD) and unknowns[MOVING] <= NEVER_MOVING + _STEP:
                there = here  # The habit of drivers who stand is of no account.
            elif (window := number - len(PRIOR_SD)) < 0:
                there = self.by_window(unknowns + step)
            else:
                more_idle = self.by_window(unknowns + _STEP * np.eye(len(unknowns))[0])[window]
                there = here.copy()
                there[window] = here[window] + (more_idle - here[window]) * self.prior_sd[number] / self.prior_sd[0]
            columns.append((self.joined(there, unknowns + step) - self.joined(here, unknowns)) / _STEP)
        return np.column_stack(columns)

    def fleet(self, name: str, unknowns: Floats) -> FittedFleet:
        (model, factors), values = self.model(unknowns), self.values(unknowns)
        errors, (empty_km, hours, _) = values[: -len(unknowns) - len(OUTCOMES)], np.exp(values[-len(OUTCOMES) :])
        kinds = sum(len({(key.grouping, key.metric) for key in target.weights}) + 1 for target in self.targets)
        misfit = float(np.sqrt((errors**2).sum() / kinds))
        return FittedFleet(name, model, tuple(factors.tolist()), misfit, float(empty_km), float(hours))
