"""A spot in each cell of a grid that has ground to build on."""

from __future__ import annotations

import numpy as np
import shapely

from ...common.arrays import Floats, Ints
from ...common.boxes import OUTWARDS, widened
from ...space.grid import (
    CELLS_PER_RANGE,
    MAX_CELLS,
    grid_centres,
    next_cell_size,
    smallest_cell_size,
)
from .rules import ALLOWED, MARGIN_M, Rules, squares

# A scarce build area's cells are quartered, so often at most, while that leaves no more than this.
_QUARTERINGS, _FEW_CELLS = 3, 400
_MOST_TRIED_CELLS, _MOST_CELLS = 40_000, 3000
_QUARTERS = np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)]) / 4


def spots_in_cells(
    centres: Floats, size: float, rules: Rules, level_spots: bool = False
) -> tuple[Floats, Ints]:
    """Each cell's centre or an allowed spot near it, and the rule that the cell breaks.

    Another spot is sought if there are rules of land, or with ``level_spots`` for a steep centre.
    """
    spots, broken = centres.copy(), rules.broken(centres, MARGIN_M)
    steep = [n for n, rule in enumerate(rules.all) if level_spots and rule.parameter == "MAX_SLOPE"]
    if len(left := np.flatnonzero(broken != ALLOWED if rules.of_land else np.isin(broken, steep))):
        found, broken[left] = rules.spots_in(squares(centres[left], size), centres[left])
        spots[left] = np.where(np.isnan(found), centres[left], found)
    return spots, broken


def more_spots(centres: Floats, spots: Floats, size: float, rules: Rules) -> Floats:
    """The ``spots`` of a few cells, and others from finer cells, so that each parcel has some."""
    for _ in range(_QUARTERINGS):
        if not 0 < len(centres) * len(_QUARTERS) <= _FEW_CELLS:
            break
        centres, size = (centres[:, None] + size * _QUARTERS).reshape(-1, 2), size / 2
        finer, broken = spots_in_cells(centres, size, rules)
        centres, finer = centres[broken == ALLOWED], finer[broken == ALLOWED]
        spots = finer if len(finer) >= len(spots) else spots
    return spots


def outskirts(box: Floats, reach: float, rules: Rules) -> Floats:
    """How far the grid over a box may need to go, where the land's rules bar ground inside it."""
    if rules.land.area is not None:
        if not len(rules.land.area):
            return box
        wanted = (shapely.total_bounds(rules.land.area) - box) * OUTWARDS
        return box + np.clip(wanted, 0, reach) * OUTWARDS
    setbacks = [it.setback for it in rules.land.kept_off if len(it.shapes)]
    # Ground beyond a setback of more than one flight is out of reach anyway.
    return widened(box, min(max(setbacks), reach) + reach / 2) if setbacks else box


def size_with_outskirts(
    box: Floats, outer: Floats, size: float, reach: float, rules: Rules
) -> float:
    """The ``size`` that suits the box, or a larger one where the cells around it would be many."""
    size = max(size, smallest_cell_size(tuple(outer), _MOST_TRIED_CELLS))
    while (larger := next_cell_size(size)) <= reach / CELLS_PER_RANGE:
        if (rules.broken(centres_over(box, outer, size, rules)) == ALLOWED).sum() <= _MOST_CELLS:
            break
        size = larger
    return size


def centres_over(box: Floats, outer: Floats, size: float, rules: Rules) -> Floats:
    """The box's cells, and those out to ``outer`` behind a stretch of its edge that is barred.

    Behind open ground no cell is needed, since the edge is nearer to all that is in the box.
    """
    more = np.ceil((outer - box) * OUTWARDS / size)
    while more.any() and size < smallest_cell_size(
        tuple(widened(box, size / 2) + more * size * OUTWARDS), MAX_CELLS
    ):
        more //= 2
    # Half a cell more on each side puts centres on the box's edge.
    centres = grid_centres(tuple(widened(box, size / 2) + more * size * OUTWARDS), size)
    if not more.any():
        return centres
    inner = grid_centres(tuple(widened(box, size / 2)), size)
    edge = np.clip(centres, inner[0], inner[-1])
    is_beyond = np.abs(edge - centres).max(axis=1) > size / 2
    edge, row = np.unique(edge[is_beyond], axis=0, return_inverse=True)
    is_barred = rules.is_of_land(rules.broken(edge, MARGIN_M))[row.ravel()]
    return np.vstack([inner, centres[is_beyond][is_barred]])
