"""Catchments: for the riders at one place, the spots from which a vehicle reaches them within some time."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from regime_core.arrays import Floats, Ints
from regime_core.compiling import compiled
from regime_core.policies.anticipatory.layout import Layout

_BAND_RATIO = 1.6
# Riders nearer to each other than this share of a reach share a catchment.
_SHARED = 0.3
_GOLDEN = (5**0.5 - 1) / 2
# Traffic may be this much faster than the layout's, and riders are then reached from further off.
_FASTER = 1.2


@dataclass(frozen=True, eq=False)
class Catchments:
    """Every rider has one catchment in each band of reaches, whose `edges_s` go from 0 to beyond their patience.

    `members` and `riders` are (catchments, spots): where its vehicles stand, and whom it serves. The catchments of
    which a spot is a member are `holding[first[spot] : first[spot + 1]]`.
    """

    layout: Layout
    members: sparse.csc_array
    riders: sparse.csr_array
    band: Ints
    edges_s: Floats
    first: Ints
    holding: Ints

    @classmethod
    def of(cls, layout: Layout, patience_s: float) -> "Catchments":
        edges_s = _edges_s(layout, patience_s)
        members, riders = zip(*(_band(layout, *edges) for edges in pairwise(edges_s)), strict=True)
        band = np.repeat(np.arange(len(members), dtype=np.uint8), [one.shape[0] for one in members])
        whole = sparse.vstack(members, format="csr").tocsc()
        by_spot = whole.indptr.astype(np.uint32), whole.indices.astype(np.uint32)
        return cls(layout, whole, sparse.vstack(riders, format="csr"), band, edges_s, *by_spot)

    @property
    def reach_s(self) -> Floats:
        """The middle of each band."""
        return (self.edges_s[1:] + self.edges_s[:-1]) / 2


def _edges_s(layout: Layout, patience_s: float) -> Floats:
    """The first band ends at the usual drive between neighbouring spots."""
    last_s, other = _FASTER * patience_s, min(1, len(layout.spots) - 1)
    nearest_s = np.partition(layout.drive_s, other, axis=1)[:, other]
    first_s = float(np.clip(np.exp(layout.share @ np.log(nearest_s + 1)), last_s / 500, last_s / 4))
    bands = int(np.ceil(np.log(last_s / first_s) / np.log(_BAND_RATIO)))
    return np.append(0, np.geomspace(first_s, last_s, bands + 1))


def _band(layout: Layout, inner_s: float, outer_s: float) -> tuple[sparse.csr_array, sparse.csr_array]:
    spots = len(layout.spots)
    centre_of = np.zeros(spots, dtype=np.int64)
    busiest_first = np.argsort(-layout.share, kind="stable")
    _choose_centres(layout.drive_s, busiest_first, _SHARED * (inner_s + outer_s) / 2, np.full(spots, np.inf), centre_of)
    centres, row = np.unique(centre_of, return_inverse=True)
    # Spread over the band, so that neighbours' edges do not add up to a step.
    reach_s = inner_s + (outer_s - inner_s) * ((np.arange(len(centres)) * _GOLDEN + 0.5) % 1)
    # Riders are not exactly at their spot, so a vehicle has to be that much nearer.
    within_s2 = (reach_s**2 - layout.spread_s[centres] ** 2).astype(np.float32)
    members = sparse.csr_array(layout.drive_s[centres] ** 2 <= within_s2[:, None])
    return members, sparse.csr_array((np.ones(spots), (row, np.arange(spots))))


@compiled
def _choose_centres(drive_s: Floats, order: Ints, within_s: float, least_s: Floats, centre_of: Ints) -> None:
    """Each spot in turn becomes a centre unless one is near enough. Every spot goes to its nearest centre."""
    for centre in order:
        if least_s[centre] > within_s:
            for spot in range(len(order)):
                if drive_s[centre, spot] < least_s[spot]:
                    least_s[spot], centre_of[spot] = drive_s[centre, spot], centre
