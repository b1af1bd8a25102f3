"""Smoothing a day's means: over each cell's k nearest cells, and over the nearest half hours."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from regime_core.arrays import Floats, Ints

FOLDS = 10
MOST_NEIGHBOURS = 50
# Standard deviations of the kernel over time, in half hours.
WIDTHS = (0.0, 0.5, 0.7, 1.0, 1.5, 2.5, 4.0)

HeldOut = Literal["days", "cells"]


@dataclass(frozen=True)
class Smoothing:
    """`neighbours` fixes k. Otherwise it is the one that best predicts what is `held_out`."""

    neighbours: int | None = None
    held_out: HeldOut = "days"
    over_time: bool = True


AS_PUBLISHED = Smoothing(held_out="cells", over_time=False)
NO_SMOOTHING = Smoothing(neighbours=1, over_time=False)


@dataclass(frozen=True, eq=False)
class Smoother:
    """`nearest` lists each cell's neighbours by distance, itself first. `in_other_folds` leaves out its own fold."""

    fold: Ints
    nearest: Ints
    in_other_folds: Ints

    @classmethod
    def of(cls, centres_xy: Floats) -> "Smoother":
        fold = np.random.default_rng(0).permutation(len(centres_xy)) % FOLDS
        nearest = nearest_cells(centres_xy, centres_xy, min(MOST_NEIGHBOURS, len(fold)))
        most = min(MOST_NEIGHBOURS, int(np.count_nonzero(fold)))  # Fold 0 is the largest.
        in_other_folds = np.empty((len(fold), most), dtype=np.int64)
        for held_out in np.unique(fold) if most else []:
            others = np.flatnonzero(fold != held_out)
            in_other_folds[fold == held_out] = others[
                nearest_cells(centres_xy[others], centres_xy[fold == held_out], most)
            ]
        return cls(fold, nearest, in_other_folds)

    def errors(self, maps: Floats) -> Floats:
        """For each k from 1 and each of the (maps, cells): the mean squared error of cells told from other folds."""
        return np.array([((mean - maps.T) ** 2).mean(axis=0) for mean in _running_means(maps, self.in_other_folds)])

    def best_k(self, maps: Floats) -> Ints:
        errors = self.errors(maps)
        return errors.argmin(axis=0) + 1 if len(errors) else np.ones(len(maps), dtype=np.int64)

    def errors_against(self, maps: Floats, others: Floats) -> Floats:
        """For each k from 1 and each of the (maps, cells): the squared error of its smoothed form on another map."""
        by_cell = np.ascontiguousarray(others.T)
        return np.array([((mean - by_cell) ** 2).sum(axis=0) for mean in _running_means(maps, self.nearest)])

    def smooth(self, maps: Floats, k: Ints) -> Floats:
        """Each map with its own k, or with all the cells if there are fewer."""
        k, smoothed = np.minimum(k, self.nearest.shape[1]), np.empty_like(maps)
        for size, mean in enumerate(_running_means(maps, self.nearest[:, : k.max()]), start=1):
            smoothed[k == size] = mean.T[k == size]
        return smoothed


def over_time(maps: Floats, width: float) -> Floats:
    """A day's (slots, cells) under a Gaussian kernel. A slot that is unknown stays so, and has no weight."""
    known = np.flatnonzero(~np.isnan(maps[:, 0]))
    if not (width and len(known)):
        return maps
    weights, smoothed = np.exp(-0.5 * ((known[:, None] - known) / width) ** 2), maps.copy()
    smoothed[known] = (weights / weights.sum(axis=1, keepdims=True)) @ maps[known]
    return smoothed


def nearest_cells(among_xy: Floats, to_xy: Floats, many: int) -> Ints:
    return scipy.spatial.KDTree(among_xy).query(to_xy, list(range(1, many + 1)))[1]


def _running_means(maps: Floats, neighbours: Ints) -> Iterator[Floats]:
    """The (cells, maps) mean over the first neighbour, then over the first two, and so on."""
    by_cell = np.ascontiguousarray(maps.T)
    total = np.zeros_like(by_cell)
    for size, neighbour in enumerate(neighbours.T, start=1):
        total += by_cell[neighbour]
        yield total / size
