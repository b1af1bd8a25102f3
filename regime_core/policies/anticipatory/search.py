"""The compiled search for moves.

Callers allocate the arrays: allocation in compiled code adds seconds to the first run's compilation.
"""

from typing import NamedTuple

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.compiling import compiled
from regime_core.policies.anticipatory.options import (
    Destinations,
    Driving,
    Options,
    any_above,
    drive_s,
    estimate,
    length_km,
    look_up,
)

# A vehicle's choice is one of these, or the number of a place.
CARRY_ON, STOP = -2, -1
# Vehicles at one spot are alike if their costs of staying differ by less than the price of this drive.
_ALIKE_KM = 0.25


class Savings(NamedTuple):
    """By catchment: what one more vehicle would save, and the `ratio` by which that falls with each.

    `first`, `holding` and `band` are those of `Catchments`. By band, `overlap_per_km` is how fast the share of its
    catchments that two spots have in common falls with their distance.
    """

    saving_s: Floats
    ratio: Floats
    first: Ints
    holding: Ints
    band: Ints
    overlap_per_km: Floats


class Vehicles(NamedTuple):
    """The spots of their places and headings, and what each choice costs besides the driving. Infinity forbids it."""

    xy: Floats
    spot: Ints
    heading_spot: Ints
    heading_km: Floats
    carry_on_s: Floats
    stop_s: Floats
    instruction_s: Floats


@compiled
def add_to_catchments(first: Ints, holding: Ints, amounts: Floats, totals: Floats) -> None:
    """totals += members @ amounts, for four columns. Where the second is 0, as it mostly is, so are the later ones."""
    for spot in range(len(amounts)):
        one, two, three, four = amounts[spot, 0], amounts[spot, 1], amounts[spot, 2], amounts[spot, 3]
        if one != 0:
            for entry in range(first[spot], first[spot + 1]):
                totals[holding[entry], 0] += one
        if two != 0:
            for entry in range(first[spot], first[spot + 1]):
                totals[holding[entry], 1] += two
                totals[holding[entry], 2] += three
                totals[holding[entry], 3] += four


@compiled
def _worth_s(saving_s: Floats, first: Ints, holding: Ints, spot: int) -> float:
    # Two sums, so that the processor need not wait for each addition.
    even = odd = 0.0
    entry, end, one = np.uint64(first[spot]), np.uint64(first[spot + 1]), np.uint64(1)
    while entry + one < end:
        even += saving_s[holding[entry]]
        odd += saving_s[holding[entry + one]]
        entry += one + one
    return even + odd + (saving_s[holding[entry]] if entry < end else 0.0)


@compiled
def fill_worth(saving_s: Floats, first: Ints, holding: Ints, worth_s: Floats) -> None:
    """What one more vehicle would save at each spot."""
    for spot in range(len(worth_s)):
        worth_s[spot] = _worth_s(saving_s, first, holding, spot)


@compiled(error_model="numpy")
def choose(
    savings: Savings,
    vehicles: Vehicles,
    to: Destinations,
    driving: Driving,
    caution_km_s: float,
    tries: int,
    worth_s: Floats,
    options: Options,
    own_s: Floats,
    stayed: Ints,
    is_open: Bools,
    chosen: Ints,
) -> None:
    """Each vehicle in turn takes the choice that saves most for its cost, given what the others have `chosen`.

    A new move pays `caution_km_s` extra for each km. Places are ranked by `worth_s`, which may be out of date, and only
    the first `tries` are valued exactly. `stayed` starts at -1 for each spot: once a vehicle stays there, those like it
    do too. One that would gain nowhere, even without caution, is no longer `is_open`, and later passes leave it out.
    """
    saving_s, ratio, first, holding, _, overlap_per_km = savings
    gain_s, km, far_is_stale = options.gain_s, options.km, True
    for vehicle in range(len(chosen)):
        if not is_open[vehicle]:
            continue
        was, home, heading = chosen[vehicle], vehicles.spot[vehicle], vehicles.heading_spot[vehicle]
        stop_s = vehicles.stop_s[vehicle]
        carry_on_s = _urge_s(vehicles, vehicle) + drive_s(driving, vehicles.heading_km[vehicle])
        stands = was == CARRY_ON and vehicles.heading_km[vehicle] == 0
        may_stay = stands and carry_on_s <= stop_s < np.inf
        other = stayed[home]
        if may_stay and other >= 0 and carry_on_s <= _urge_s(vehicles, other) + _ALIKE_KM * driving.km_s:
            is_open[vehicle] = is_open[other]
            continue
        at = heading if was == CARRY_ON else home if was == STOP else to.spot[was]
        if was >= 0:
            to.room[was] += 1

        # Most vehicles get no further than the estimate.
        here_s = _without_one(savings, at, own_s)
        look_up(options, to, worth_s, home, far_is_stale)
        estimate(options, driving, vehicles.xy[vehicle], to.spot_xy[at], own_s, overlap_per_km)
        is_open[vehicle], far_is_stale = any_above(gain_s, here_s - carry_on_s), False
        for one in range(len(km)):
            gain_s[one] -= np.float32(caution_km_s) * km[one]
        if was == CARRY_ON and not any_above(gain_s, here_s - carry_on_s):
            if may_stay:
                stayed[home] = vehicle
                continue
            home_s = worth_s[home]
            for one in range(len(own_s)):
                home_s += own_s[one] * max(1 - vehicles.heading_km[vehicle] * overlap_per_km[one], 0.0)
            if not stands and home_s - stop_s <= here_s - carry_on_s:
                continue

        # Take the vehicle out, value its choices exactly, and put it in at the best.
        for entry in range(first[at], first[at + 1]):
            saving_s[holding[entry]] /= ratio[holding[entry]]
        best, best_spot = CARRY_ON, heading
        most_s = (here_s if heading == at else _worth_s(saving_s, first, holding, heading)) - carry_on_s
        home_s = here_s if home == at else _worth_s(saving_s, first, holding, home)
        if home_s - stop_s > most_s:
            best, best_spot, most_s = STOP, home, home_s - stop_s
        if was >= 0:
            was_km = length_km(to.xy[was, 0] - vehicles.xy[vehicle, 0], to.xy[was, 1] - vehicles.xy[vehicle, 1])
            was_km *= to.detour[to.district[home], to.district[at]]
            was_s = here_s - drive_s(driving, was_km) - caution_km_s * was_km - to.cost_s[was]
            if was_s > most_s:
                best, best_spot, most_s = was, at, was_s
        for _ in range(tries):
            top, top_s = -1, most_s
            for one in range(len(km)):
                # The place that it has is valued already, and would tie with itself but for rounding.
                if gain_s[one] > top_s and options.place[one] != was:
                    top, top_s = one, gain_s[one]
            if top < 0:
                break
            place, gain_s[top] = options.place[top], -np.inf
            spot = to.spot[place]
            exact_s = _worth_s(saving_s, first, holding, spot)
            worth_s[spot] = min(worth_s[spot], exact_s)
            exact_s -= drive_s(driving, km[top]) + caution_km_s * km[top] + to.cost_s[place]
            if exact_s > most_s:
                best, best_spot, most_s = place, spot, exact_s
        for entry in range(first[best_spot], first[best_spot + 1]):
            saving_s[holding[entry]] *= ratio[holding[entry]]

        chosen[vehicle], is_open[vehicle], far_is_stale = best, True, True
        if best >= 0:
            to.room[best] -= 1
        if best_spot != at:
            worth_s[at], worth_s[best_spot] = here_s, _worth_s(saving_s, first, holding, best_spot)
        elif may_stay and best == CARRY_ON:
            stayed[home] = vehicle


@compiled(inline="always")
def _urge_s(vehicles: Vehicles, vehicle: int) -> float:
    """The cost of carrying on, less that of the instruction which every other choice takes."""
    return vehicles.carry_on_s[vehicle] - vehicles.instruction_s[vehicle]


@compiled(inline="always")
def _without_one(savings: Savings, spot: int, own_s: Floats) -> float:
    """The worth of a spot without one of its vehicles. `own_s` becomes what that adds, by band."""
    saving_s, ratio, first, holding, band, _ = savings
    for one in range(len(own_s)):
        own_s[one] = 0
    worth_s = 0.0
    for entry in range(first[spot], first[spot + 1]):
        row = holding[entry]
        without_s = saving_s[row] / ratio[row]
        worth_s += without_s
        own_s[band[row]] += without_s - saving_s[row]
    return worth_s
