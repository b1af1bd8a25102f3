"""The constants of the placement model, tuned on `TUNING` in `benchmarks/cost_conditions.py`."""

from dataclasses import dataclass, replace
from functools import cache

# Few, so that decisions share an outlook.
_STEPS = 3


@dataclass(frozen=True)
class Tuning:
    # A shortage counts for less by a factor of e in this time, plus so many times the catchment's reach.
    memory_s: float = 400.0
    memory_reaches: float = 1.6
    # The parts of a catchment's steady deficit and surplus that later moves are expected to make up.
    refilled: float = 0.55
    drained: float = 0.6
    # Drop-offs for each request. Below 1, it allows for demand above the forecast.
    supply: float = 0.97
    # How much more than Poisson counts the flows in and out vary.
    burstiness: float = 0.3
    # The relative error in a catchment's rates that is planned for.
    rate_error: float = 0.0
    # Riders start to be lost when the nearest vehicle is this share of their patience away.
    lost_from: float = 0.4
    # The share of a lost rider's price that counts: their ride would have kept a vehicle from others.
    lost_share: float = 0.9
    # A ride under way counts for less by a factor of e for each so many seconds that it has to go.
    coming_s: float = 330.0
    # A vehicle on a move counts in part where it is: nearly whole if it has several times this long to go.
    passing_s: float = 600.0
    # And it counts for this share of that less where it is bound.
    called: float = 0.4
    # Vehicles on a move make up for a catchment's deficit over this many times their drive, before they add to it.
    lead: float = 1.15
    # The forecast's places count as much as the usual ones at this many requests in half an hour.
    usual_requests: float = 250.0
    # The share of a move's price that is charged: a rider cuts many short.
    driven: float = 0.85
    # The share that is refunded on a move against the riders' flow, in a fleet that is never idle for long.
    refund: float = 1.0
    # The refund halves where a vehicle waits this long for a rider.
    refund_idle_s: float = 550.0
    # The least price of a move, as a share of its time: a vehicle on its way is at no good spot.
    least_price: float = 0.15
    # Flows over less than this share of the usual distance between trips' ends are not refunded in full.
    flow_blur: float = 0.04
    # What a kilometre between a vehicle and its spot costs, beside a kilometre to a sure rider.
    off_spot: float = 0.12
    # The same for the part of a move that will not be driven by the next decision, if a rider is sure to come by then.
    lateness: float = 0.25
    # The seconds of waiting that an instruction must save.
    instruction_s: float = 2.5
    # A cap adds this share of a vehicle's worth, times its rides an hour, over its instructions left.
    scarce_instruction: float = 0.05
    # And where drivers move unasked, the km that one of them drives for want of it.
    scarce_hold_km: float = 1.0
    # What a driver who is not held is expected to drive unasked.
    unasked_km: float = 1.0
    # The price of driving in each pass of the search, as a multiple: short and clear gains are taken first.
    cooling: tuple[float, ...] = (1.6, 1.0)
    # The seconds of waiting that a second of a vehicle's time is worth. Riders with long rides count for that less.
    time_worth: float = 0.0
    # Between these loads, six of the constants above go over to their values for a tight fleet.
    tight_loads: tuple[float, float] = (0.47, 0.65)
    # Counting those on their way for less still would send ever more after them, and take them from riders nearby.
    tight_lead: float = 0.1
    # No vehicle is spare, so a shortage lasts, later moves make up less, and nothing covers an error.
    tight_memory_reaches: float = 2.8
    tight_refilled: float = 0.27
    tight_drained: float = 0.42
    tight_rate_error: float = 0.12
    # A vehicle that is spared one ride is soon needed for another.
    tight_lost_share: float = 0.4
    # Between these shares of the fleet being busy, `time_worth` rises from 0 to its most.
    scarce_busy_shares: tuple[float, float] = (0.76, 0.88)
    scarce_time_worth: float = 0.75

    def for_fleet(self, load: float, busy_share: float) -> "Tuning":
        """For a fleet that would spend the share `load` of its time carrying riders, if it served them all."""
        return _adapted(self, _progress(load, *self.tight_loads), _progress(busy_share, *self.scarce_busy_shares))


def _progress(value: float, start: float, end: float) -> float:
    return round(_STEPS * min(max((value - start) / (end - start), 0), 1)) / _STEPS


@cache
def _adapted(usual: Tuning, tightness: float, scarcity: float) -> Tuning:
    def between(ample: float, tight: float) -> float:
        return (1 - tightness) * ample + tightness * tight

    return replace(
        usual,
        lead=between(usual.lead, usual.tight_lead),
        memory_reaches=between(usual.memory_reaches, usual.tight_memory_reaches),
        refilled=between(usual.refilled, usual.tight_refilled),
        drained=between(usual.drained, usual.tight_drained),
        rate_error=between(usual.rate_error, usual.tight_rate_error),
        lost_share=between(usual.lost_share, usual.tight_lost_share),
        time_worth=scarcity * usual.scarce_time_worth,
    )
