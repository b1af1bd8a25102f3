"""What idle drivers do when nobody tells them. Each habit gives the places that they set off for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.test_bed.city import City


@dataclass(frozen=True)
class Outlook:
    """What the drivers at `xy`, who think of moving, can know. `rivals_xy` is where all free ones are bound."""

    city: City
    now_s: float
    xy: np.ndarray
    home_xy: np.ndarray
    rivals_xy: np.ndarray
    recent_pickups_xy: np.ndarray
    random: np.random.Generator


def standing(outlook: Outlook) -> np.ndarray:
    return outlook.xy


def roaming(outlook: Outlook) -> np.ndarray:
    """To the nearest of three recent pickups, again and again."""
    recent_xy, drivers = outlook.recent_pickups_xy, np.arange(len(outlook.xy))
    if not len(recent_xy):
        return outlook.xy
    in_mind = recent_xy[outlook.random.integers(len(recent_xy), size=(len(drivers), 3))]
    return in_mind[drivers, np.linalg.norm(in_mind - outlook.xy[:, None], axis=2).argmin(axis=1)]


def heading_home(outlook: Outlook) -> np.ndarray:
    return outlook.home_xy


def heading_downtown(outlook: Outlook) -> np.ndarray:
    centres_xy = outlook.city.district_xy[outlook.city.is_work]
    km = np.linalg.norm(centres_xy - outlook.xy[:, None], axis=2)
    to_xy = centres_xy[km.argmin(axis=1)] + outlook.random.normal(0, 1.0, outlook.xy.shape)
    return np.where(km.min(axis=1, keepdims=True) < 2, outlook.xy, to_xy)


def experienced(outlook: Outlook) -> np.ndarray:
    """They know the true demand and see their rivals, and move only to a place that is much better."""
    riders_xy = outlook.city.places(np.full(150, (outlook.now_s / 3600 + 0.25) % 24), outlook.random)
    rivals_xy, to_xy = outlook.rivals_xy.copy(), outlook.xy.copy()

    def near(places_xy: np.ndarray, others_xy: np.ndarray) -> np.ndarray:
        return np.exp(-((places_xy[:, None] - others_xy) ** 2).sum(axis=2) / 1.5).sum(axis=1)

    for driver, xy in enumerate(outlook.xy):
        own, places_xy = np.abs(rivals_xy - xy).sum(axis=1).argmin(), np.vstack([xy, riders_xy[:25]])
        rivals = 1 + near(places_xy, np.delete(rivals_xy, own, axis=0))
        worth = near(places_xy, riders_xy) / rivals * np.exp(-np.linalg.norm(places_xy - xy, axis=1) / 4)
        worth[0] *= 2.5
        to_xy[driver] = rivals_xy[own] = places_xy[worth.argmax()]
    return to_xy


HABITS: dict[str, Callable[[Outlook], np.ndarray]] = {
    "standing": standing,
    "roaming": roaming,
    "heading home": heading_home,
    "heading downtown": heading_downtown,
    "experienced": experienced,
}
