"""The plain simulator: numpy and dense matching. It states the rules, and the compiled one is tested against it."""

import numpy as np
import scipy

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import HOUR_S
from regime_core.policies.protocol import Policy
from regime_core.simulation.block import Block
from regime_core.simulation.empty_account import baseline_for
from regime_core.simulation.records import Records
from regime_core.simulation.run import Run
from regime_core.simulation.stepping import Simulation
from regime_core.travel.protocol import Travel
from regime_core.travel.straight_line import StraightLine


def simulate_plainly(block: Block, policy: Policy) -> Records:
    baseline = baseline_for(block, policy)
    return Simulation(PlainRun(block), policy, simulate_plainly(block, baseline) if baseline else None).play()


def pickup_matrix_s(travel: Travel, rider_xy: Floats, vehicle_xy: Floats, at_s: float) -> Floats:
    """Seconds from each vehicle (a column) to each rider (a row)."""
    if type(travel) is not StraightLine:
        return travel.seconds(vehicle_xy[None], rider_xy[:, None], at_s)
    # The same numbers without broadcasting's temporaries, so that benchmarks have a fair baseline.
    matrix = scipy.spatial.distance.cdist(rider_xy, vehicle_xy)
    matrix *= HOUR_S / travel.speed_kmh
    return matrix


def match_exactly(pickup_s: Floats, limit_s: Floats) -> tuple[Ints, Ints]:
    """The (riders, vehicles) that serve as many as possible, and among those take the least total time."""
    allowed = pickup_s <= limit_s[:, None]
    # One forbidden pair must cost more than any whole matching of allowed ones.
    forbidden_s = (limit_s.max() + 1.0) * (min(allowed.shape) + 1)
    riders, vehicles = scipy.optimize.linear_sum_assignment(np.where(allowed, pickup_s, forbidden_s))
    kept = allowed[riders, vehicles]
    return riders[kept], vehicles[kept]


def match_greedily(pickup_s: Floats, limit_s: Floats) -> tuple[Ints, Ints]:
    """Each rider in turn, longest waiting first, takes the nearest vehicle left."""
    left_s = np.where(pickup_s <= limit_s[:, None], pickup_s, np.inf)
    pairs = []
    for rider in range(len(left_s)):
        vehicle = int(left_s[rider].argmin())
        if np.isfinite(left_s[rider, vehicle]):
            pairs.append((rider, vehicle))
            left_s[:, vehicle] = np.inf
    riders, vehicles = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return riders, vehicles


class PlainRun(Run):
    def match(self, arrivals: range, now_s: float) -> None:
        requests, travel, rules = self.block.requests, self.block.travel, self.block.rules
        waiting = np.concatenate([self.waiting, np.arange(arrivals.start, arrivals.stop)])
        limit_s = self.expires_s[waiting] - now_s
        self.waiting, limit_s = waiting[limit_s >= 0], limit_s[limit_s >= 0]
        free = np.flatnonzero(self.free_s <= now_s)
        if not len(self.waiting) or not len(free):
            return
        free_xy = self.positions(now_s)[free]
        pickup_s = pickup_matrix_s(travel, requests.pickup_xy[self.waiting], free_xy, now_s)
        rows, columns = (match_exactly if rules.dispatch == "batch" else match_greedily)(pickup_s, limit_s)
        riders, vehicles = self.waiting[rows], free[columns]
        ride_s = travel.seconds(requests.pickup_xy[riders], requests.dropoff_xy[riders], now_s) + self.board_s[riders]
        self.vehicle[riders], self.matched_s[riders], self.matched_xy[riders] = vehicles, now_s, free_xy[columns]
        drive_s = np.minimum(pickup_s[rows, columns] * self.drive_factor[riders], limit_s[rows])
        self.pickup_s[riders] = now_s + drive_s + self.accept_s[riders]
        self.dropoff_s[riders] = self.free_s[vehicles] = self.pickup_s[riders] + ride_s
        self.move_cut[riders] = np.where(self.arrives_s[vehicles] > now_s, self.move[vehicles], -1)
        self.arrives_s[vehicles] = now_s
        self.to_xy[vehicles] = requests.dropoff_xy[riders]
        self.waiting = np.delete(self.waiting, rows)
