"""A set of pads under trial, with the flights among them and to the pieces near each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats, Ints
from ...flight.costs import CostTable
from ...reach.pads import nearest
from .pieces import Pieces

NEAR_PADS = 4


class Pads(NamedTuple):
    """``points`` are rows of the cost table, ascending; its first rows are the pieces' nodes.

    The flights between a piece and its ``near`` pads go by piece, end and pad.
    """

    points: Ints
    hops: Floats  # The length of each flight among them; inf where the battery is too small.
    near: Ints  # Points, for each piece.
    out_length: Floats
    back_length: Floats
    out: Floats  # Energies.
    back: Floats


def pads_at(
    points: Ints, table: CostTable, pieces: Pieces, homes: Ints, known: Pads | None = None
) -> Pads:
    """A piece's home, if it is among the points, counts as near. What is ``known`` is reused."""
    near = nearest(points, table, pieces.entry[::2], NEAR_PADS)
    near = np.column_stack([near, np.where(np.isin(homes, points), homes, near[:, 0])])
    flights = np.empty((4, len(pieces), 2, near.shape[1]))
    piece, column = np.nonzero(np.ones(near.shape, bool))
    if known is not None:
        is_same = near[:, :, None] == known.near[:, None, :]
        old = is_same.argmax(axis=2)[:, None, :]
        flights[:] = [np.take_along_axis(it, old, 2) for it in known[-len(flights) :]]
        piece, column = np.nonzero(~is_same.any(axis=2))
    if len(piece):
        ends = pieces.entry.reshape(-1, 2)[piece]
        pairs, pair = np.unique(
            near[piece, column, None] * len(table.xy) + ends, return_inverse=True
        )
        out, back = table.pairs_both_ways(pairs // len(table.xy), pairs % len(table.xy))
        for kind, costs in enumerate((out.length, back.length, out.energy, back.energy)):
            flights[kind, piece, :, column] = costs[pair.reshape(-1, 2)]
    return Pads(points, hops_among(points, table, known), near, *flights)


def hops_among(points: Ints, table: CostTable, known: Pads | None = None) -> Floats:
    hops, is_known = np.full((len(points),) * 2, np.inf), np.zeros(len(points), bool)
    if known is not None:
        is_known = np.isin(points, known.points)
        old = known.points.searchsorted(points[is_known])
        hops[np.ix_(is_known, is_known)] = known.hops[np.ix_(old, old)]
    pairs = cKDTree(table.xy[points]).query_pairs(
        table.model.reach(table.limit), output_type="ndarray"
    )
    one, other = pairs[~is_known[pairs].all(axis=1)].T
    if len(one):
        there, back = table.pairs_both_ways(points[one], points[other])
        hops[one, other] = np.where(there.energy <= table.limit, there.length, np.inf)
        hops[other, one] = np.where(back.energy <= table.limit, back.length, np.inf)
    return hops


def serves(table: CostTable, pieces: Pieces, chosen: Ints, pads: Ints) -> Bools:
    """For each chosen piece and each pad in its row, whether round trips fly it in both ways."""
    (to_first, from_first), (to_last, from_last) = (
        table.pairs_both_ways(pads, pieces.entry[2 * chosen + end, None]) for end in (0, 1)
    )
    forwards = to_first.energy + pieces.energy[2 * chosen, None] + from_last.energy
    backwards = to_last.energy + pieces.energy[2 * chosen + 1, None] + from_first.energy
    # The margin is for sums taken in another order.
    return np.maximum(forwards, backwards) <= table.model.drone.usable_energy + 1e-9
