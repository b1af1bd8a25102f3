"""The compiled search for moves. Costs and pressures are in the steps of `Cover.overlap`."""

import numpy as np
from numba import njit

from regime_core.arrays import Floats, Ints


@njit(cache=True)
def add_pressure(pressure: Floats, overlap: Ints, amounts: Floats) -> None:
    """pressure += amounts @ overlap, reading only the rows with an amount."""
    for source in range(len(amounts)):
        if amounts[source] != 0:
            amount, row = np.float32(amounts[source]), overlap[source]
            for spot in range(len(pressure)):
                pressure[spot] += amount * np.float32(row[spot])


@njit(cache=True)
def move_costs(
    xy: Floats, home: Ints, spots_xy: Floats, choices: Ints, detour: Floats, prices: tuple[float, float, float]
) -> Floats:
    """(vehicles, choices). `prices` is that of a km, the km driven by the next decision, and the extra for the rest."""
    price, in_time_km, late_price = np.float32(prices[0]), np.float32(prices[1]), np.float32(prices[2])
    costs = np.empty((len(xy), choices.shape[1]), dtype=np.float32)
    for vehicle in range(len(xy)):
        x, y, options, detours = xy[vehicle, 0], xy[vehicle, 1], choices[home[vehicle]], detour[home[vehicle]]
        cost = costs[vehicle]
        for choice in range(len(cost)):
            cost[choice] = (spots_xy[options[choice], 0] - x) ** 2 + (spots_xy[options[choice], 1] - y) ** 2
        for choice in range(len(cost)):
            km = np.sqrt(cost[choice]) * detours[choice]
            cost[choice] = price * km + late_price * (km - in_time_km if km > in_time_km else np.float32(0))
    return costs


@njit(cache=True)
def descend(
    home: Ints, costs: Floats, choices: Ints, overlap: Ints, choice_overlap: Ints, pressure: Floats, cooling: Floats
) -> Ints:
    """Each vehicle in turn takes the choice that most lowers imbalance plus cost, given the others' choices.

    `pressure` is overlap @ (vehicles - wanted) + half the diagonal, and is kept so. Going from spot a to spot b
    changes the imbalance by (pressure - overlap[a]) at b less the same at a.
    """
    chosen = np.zeros(len(home), dtype=np.int64)
    for factor in cooling:
        for vehicle in range(len(home)):
            options, cost, best = choices[home[vehicle]], costs[vehicle], chosen[vehicle]
            row, home_row, at_home = overlap[options[best]], choice_overlap[home[vehicle]], best == 0
            own = home_row[0] if at_home else row[options[best]]
            # A gain must be above the kernel's rounding.
            least = factor * cost[best] + pressure[options[best]] - np.float32(own) - np.float32(1)
            for choice in range(len(options)):
                spot = options[choice]
                total = factor * cost[choice] + pressure[spot] - np.float32(home_row[choice] if at_home else row[spot])
                if total < least:
                    best, least = choice, total
            if best != chosen[vehicle]:
                chosen[vehicle] = best
                new_row = overlap[options[best]]
                for spot in range(len(pressure)):
                    pressure[spot] += np.float32(new_row[spot]) - np.float32(row[spot])
    return chosen
