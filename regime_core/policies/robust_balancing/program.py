"""The receding-horizon program (equation 8 of Miao et al. 2021), compiled once and solved many times."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from regime_core.arrays import Floats, Ints
from regime_core.optimisation.transportation import SolveFailed
from regime_core.policies.robust_balancing.carrying import carried
from regime_core.policies.robust_balancing.model import TOKEN_SUPPLY, Model, Plan, Vehicles
from regime_core.policies.robust_balancing.uncertainty import DemandSet
from regime_core.policies.robust_balancing.worst_case import form_for

# To reuse a compiled form, cvxpy builds an index of variables x parameters. Past this size that takes longer than
# putting the numbers in afresh, and with a thousand regions it takes gigabytes.
_MOST_REUSED = 4_000_000


class Program:
    """Solves one model for any vehicles and demand. Only the compiled form is kept between solves, never an answer."""

    def __init__(self, model: Model, semidefinite: bool = False, tolerance: float = 1e-6) -> None:
        self.model, self._semidefinite, self._tolerance = model, semidefinite, tolerance
        self._fleet = _FleetDynamics(model)
        self._compiled: dict[tuple[type, int], tuple] = {}

    def solve(self, vehicles: Vehicles, demand: DemandSet) -> Plan:
        """Raises `SolveFailed` unless the solver vouches for its answer."""
        shape = form_for(demand, self._semidefinite), len(demand.covariance.factor)
        if shape not in self._compiled:
            worst = shape[0](self._fleet.scarcity, shape[1])
            objective = cp.Minimize(self._fleet.moved_km + self.model.beta * worst.cost)
            self._compiled[shape] = worst, cp.Problem(objective, self._fleet.constraints + worst.constraints)
        worst, problem = self._compiled[shape]
        try:
            self._fleet.load(vehicles, demand.mean)
            worst.load(demand)
        except ValueError as error:
            raise SolveFailed(f"The balancing program was given unusable numbers: {error}") from error
        # Refining each step of the solver doubles its time, and is seldom needed.
        if not (self._solved(problem, refine=False) or self._solved(problem, refine=True)):
            raise SolveFailed("The solver did not reach the optimum of the balancing program.")
        return self._fleet.plan(float(problem.value))

    def _solved(self, problem: cp.Problem, refine: bool) -> bool:
        settings: dict[str, Any] = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), self._tolerance)
        settings |= {"iterative_refinement_enable": refine, "max_threads": 1}
        settings["direct_solve_method"] = "auto" if self._semidefinite else "qdldl"
        variables, parameters = (sum(one.size for one in kind) for kind in (problem.variables(), problem.parameters()))
        settings["enforce_dpp" if variables * parameters <= _MOST_REUSED else "ignore_dpp"] = True
        with warnings.catch_warnings():
            # An inaccurate answer is refused by its status; the rest is advice on choices that are meant.
            warnings.filterwarnings("ignore", "Solution may be inaccurate|.*too many parameters|.*approximated")
            try:
                problem.solve(solver=cp.CLARABEL, warm_start=False, **settings)
            except (cp.SolverError, ValueError):
                return False
        return bool(problem.status == cp.OPTIMAL)


class _FleetDynamics:
    """Equations 3, 6 and 7, and `scarcity` >= supply^-alpha.

    Vectors run over kinds of vehicle, then steps, then regions or arcs. Stating all steps by one block matrix
    makes the program far quicker to compile than a constraint for each.
    """

    def __init__(self, model: Model) -> None:
        self._sizes = [len(km) for km in model.move_km]
        self._kinds, regions = len(model.seats), sum(self._sizes)
        starts = np.cumsum([0, *self._sizes])
        arcs = [np.argwhere(np.isfinite(km) & ~np.eye(len(km), dtype=bool)) for km in model.move_km]
        self._first_arcs = arcs[0]
        source, sink = np.concatenate([arc + start for arc, start in zip(arcs, starts, strict=False)]).T
        arc_km = np.concatenate([km[tuple(arc.T)] for km, arc in zip(model.move_km, arcs, strict=True)])
        # One spare arc that touches no region, since cvxpy has no empty variables.
        self._arc_km = np.tile(np.append(arc_km, 1.0), self._kinds)
        leaving, entering = (self._each_kind(_incidence(end, regions)) for end in (source, sink))
        self._seats = sparse.kron([model.seats], sparse.eye_array(regions), format="csr")

        size = self._kinds * regions
        self._vacant_now, self._occupied_now, self._freed = (cp.Parameter(size) for _ in range(3))
        self._flows, self._available = cp.Variable(len(self._arc_km), nonneg=True), cp.Variable(size)
        self.scarcity, self.moved_km = cp.Variable(regions), self._arc_km @ self._flows
        vacant = cp.Variable(size)
        occupied: cp.Expression = self._occupied_now
        self.constraints: list[cp.Constraint] = []
        # Nothing depends on who is occupied in the last step.
        if earlier := model.transitions[:-1]:
            occupied = cp.Variable(size)
            hired = self._carried([one.vacant_to_occupied for one in earlier], self._available)
            riding_on = self._carried([one.occupied_to_occupied for one in earlier], occupied)
            self.constraints.append(occupied == self._occupied_now + hired + riding_on)
        still_vacant = self._carried([one.vacant_to_vacant for one in model.transitions], self._available)
        dropped_off = self._carried([one.occupied_to_vacant for one in model.transitions], occupied)
        self._alpha, self._per_unit, self._unit_power = model.alpha, cp.Parameter(regions), cp.Parameter(regions)
        supply = self._seats @ self._available + TOKEN_SUPPLY
        self.constraints += [
            self._available == vacant + self._freed + (entering - leaving) @ self._flows,
            vacant == self._vacant_now + still_vacant + dropped_off,
            leaving @ self._flows <= vacant,
            # Stated by second-order cones. With power cones the solver stalled on some real problems.
            cp.multiply(self._unit_power, self.scarcity) >= cp.power(cp.multiply(self._per_unit, supply), -model.alpha),
        ]

    def load(self, vehicles: Vehicles, demand: Floats) -> None:
        self._vacant_now.value = self._padded([vehicles.vacant])
        self._occupied_now.value = self._padded([] if vehicles.occupied is None else [vehicles.occupied])
        self._freed.value = self._padded(list(vehicles.freed or ()))
        # Supply is measured in units of what each region will roughly get. That changes no answer, but cones with
        # sides of 100 and 0.01 cost the solver digits and iterations.
        share = (np.maximum(demand, 0) + 1e-9) ** (1 / (1 + self._alpha))
        seats = (self._seats @ self._vacant_now.value).sum() * len(self._sizes)
        unit = seats * share / share.sum() + TOKEN_SUPPLY
        self._per_unit.value, self._unit_power.value = 1 / unit, unit**self._alpha

    def plan(self, objective: float) -> Plan:
        sent = np.maximum(np.asarray(self._flows.value), 0)
        flows = np.zeros((self._kinds, self._sizes[0], self._sizes[0]))
        source, sink = self._first_arcs.T
        flows[:, source, sink] = sent.reshape(self._kinds, -1)[:, : len(source)]
        supply = np.split(np.maximum(self._seats @ self._available.value, 0), np.cumsum(self._sizes)[:-1])
        return Plan(flows, tuple(supply), float(self._arc_km @ sent), objective)

    def _padded(self, first_steps: list[Floats]) -> Floats:
        later = [np.zeros((self._kinds, size)) for size in self._sizes[len(first_steps) :]]
        return np.hstack(first_steps + later).ravel()

    def _carried(self, by_step: list[Floats], counts: cp.Expression) -> cp.Expression:
        later, constraints = carried(by_step, self._sizes, counts)
        self.constraints += constraints
        return later

    def _each_kind(self, matrix: sparse.sparray) -> sparse.sparray:
        return sparse.block_diag([matrix] * self._kinds, format="csr")


def _incidence(region: Ints, regions: int) -> sparse.sparray:
    arc = np.arange(len(region))
    return sparse.coo_array((np.ones(len(arc)), (region, arc)), shape=(regions, len(arc) + 1))
