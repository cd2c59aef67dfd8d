"""Where a mast may stand: the user's own places, or the highest spot of each cell of a grid."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.boxes import box_around, longer_side, widened
from ..common.rows import least_by_group
from ..common.wording import counted, listed
from ..job import Job
from ..layers.building.cells import more_spots, spots_in_cells
from ..layers.building.land import read_land
from ..layers.building.messages import nothing_left
from ..layers.building.offered import onto_allowed_ground
from ..layers.building.roadside import along_lines
from ..layers.building.rules import ALLOWED, MARGIN_M, Barred, Rule, Rules
from ..layers.earlier import distances
from ..layers.places import Places
from ..monitor import Monitor
from ..space.grid import CELLS_PER_RANGE, grid_centres, next_cell_size
from ..space.ground import Ground
from ..space.projection import Frame

# The table of which mast sees which grows with the square of this.
MOST_PLACES = 8000
_USUAL_CELLS, _MOST_FINER_CELLS = 1500, 400
# An automatic cell is no smaller than this share of the radio's range, or of the plan's extent.
_FINEST_SHARE = 1 / 30
# Beyond this share of the range from the flights only summits matter, so cells are larger there.
_NEAR_SHARE, _COARSER = 1 / 3, 3
_PROBES_A_SIDE, _MOST_PROBES = 16, 500_000


def mast_rules(
    job: Job, frame: Frame, box: Floats, ground: Ground | None, monitor: Monitor
) -> Rules:
    """Those for a station, but a mast may stand where no drone may land."""
    land, others = read_land(job, frame, box.reshape(2, 2), job.radio.radio_range, monitor), []
    if ground is not None:
        steep = f"steeper than {job.max_slope:g}° (MAX_SLOPE)"
        others.append(Rule("", "without elevation", lambda xy: np.isnan(ground.elevations(xy))))
        others.append(Rule("MAX_SLOPE", steep, lambda xy: ground.slopes(xy) > job.max_slope))
    return Rules(land, others, monitor)


def offered_masts(
    offered: Places, job: Job, box: Floats, rules: Rules, ground: Ground | None
) -> Places:
    monitor = offered.monitor
    if not (len(offered) or offered.unusable):
        monitor.warn(f"The {offered.label} is empty: no mast can be built.")
    for unusable in offered.unusable:
        monitor.warn(f"Skipped in the {offered.label}: {unusable.id}. {unusable.reason}")
    places, roadside = along_lines(offered, job.cell_size, job.radio.radio_range, box.reshape(2, 2))
    places, broken = onto_allowed_ground(places, roadside, rules)
    is_own = np.array([key not in roadside.lines for key in places.ids], bool)
    for number, rule in enumerate(rules.all):
        if len(skipped := places.take(broken == number)):
            # As for stations, the user's own places on bad ground are worth a warning.
            is_news = number >= rules.of_land and is_own[broken == number].any()
            (monitor.warn if is_news else monitor.info)(
                f"Skipped in the {places.label}: {counted(len(skipped), 'place')} {rule.words}: "
                f"{listed(skipped.names)}."
            )
    if len(places) and ALLOWED not in broken:
        monitor.warn(nothing_left(Barred(places.xy, broken, rules.all), "candidate"))
    places = places.take(broken == ALLOWED)
    return places.take(_thinned(places.xy, ground, monitor))


class Grid:
    """Cells on one lattice, out to ``reach`` from the flights and pads that they are to serve."""

    def __init__(self, rules: Rules, ground: Ground | None, reach: float, monitor: Monitor) -> None:
        self._rules, self._ground, self._reach, self._monitor = rules, ground, reach, monitor
        self.size = 0.0

    def spots(self, served: Floats, size: float) -> Floats:
        """A ``size`` of 0 picks one."""
        if size:
            box = widened(box_around(served), self._reach)
            centres = grid_centres(tuple(np.append(box[:2] // size * size, box[2:])), size)
            grids = [(centres[distances(centres, served) <= self._reach + size], size)]
        else:
            grids = self._automatic(served)
        self.size = grids[0][1]
        found = [self._highest(*grid) for grid in grids]
        xy, broken = (np.concatenate(column) for column in zip(*found))
        barred = Barred(xy[broken != ALLOWED], broken[broken != ALLOWED], self._rules.all)
        for rule, count in barred.counts():
            self._monitor.info(f"Left out {counted(count, 'cell')} {rule.words}.")
        if ALLOWED not in broken:
            self._monitor.warn(nothing_left(barred, "cell"))
        xy = xy[broken == ALLOWED]
        if self._rules.land.area is not None and not size:
            centres = grids[0][0][found[0][1] == ALLOWED]
            xy = np.vstack([xy, more_spots(centres, xy[:0], self.size, self._rules)])
        xy = np.unique(xy, axis=0)
        self._monitor.info(f"Candidates: {counted(len(xy), 'place')} in cells of {self.size:g} m.")
        return xy[_thinned(xy, self._ground, self._monitor)]

    def finer(self, unseen: Floats, division: int) -> Floats:
        """More spots, in smaller cells around the points that none of the others sees."""
        size = self.size / division
        centres = _cells_near(unseen, size, 3 * size)
        nearest = np.argsort(distances(centres, unseen), kind="stable")[:_MOST_FINER_CELLS]
        xy, broken = self._highest(centres[nearest], size)
        return xy[broken == ALLOWED]

    def _automatic(self, served: Floats) -> list[tuple[Floats, float]]:
        near = _NEAR_SHARE * self._reach
        extent = longer_side(widened(box_around(served), near))
        cell = 0.0 if self._ground is None else self._ground.cell
        size = next_cell_size(max(_FINEST_SHARE * min(self._reach, extent), cell) * 0.999)
        while True:
            self._monitor.check()
            centres = _cells_near(served, size, near)
            is_allowed = ~self._rules.is_of_land(self._rules.broken(centres))
            is_coarse = size >= self._reach / CELLS_PER_RANGE and len(centres) <= MOST_PLACES / 2
            if is_allowed.sum() <= _USUAL_CELLS or is_coarse:
                far = _cells_near(served, _COARSER * size, self._reach)
                return [(centres, size), (far[distances(far, served) > near], _COARSER * size)]
            size = next_cell_size(size)

    def _highest(self, centres: Floats, size: float) -> tuple[Floats, Ints]:
        """Each cell's highest spot that keeps the rules, and else the rule that took the cell."""
        rules, ground = self._rules, self._ground
        spots, broken = np.full(centres.shape, np.nan), np.full(len(centres), ALLOWED)
        if ground is not None and len(centres):
            side = min(size / ground.cell, _PROBES_A_SIDE, (_MOST_PROBES / len(centres)) ** 0.5)
            shares = (np.arange(max(round(side), 1)) + 0.5) / max(round(side), 1) - 0.5
            offsets = size * np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
            # On level ground the middle comes first.
            probes = centres[:, None] + offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
            heights = ground.elevations(probes).reshape(len(centres), -1)
            order, first = np.argsort(-heights, axis=1, kind="stable"), 0
            # The highest few usually do, so the rules are asked about ever more at a time.
            while first < len(offsets) and len(left := np.flatnonzero(np.isnan(spots[:, 0]))):
                xy = probes[left[:, None], order[left, first : 4 * first + 1]]
                fits = (rules.broken(xy.reshape(-1, 2), MARGIN_M) == ALLOWED).reshape(len(left), -1)
                cell = np.flatnonzero(fits.any(axis=1))
                spots[left[cell]], first = xy[cell, fits[cell].argmax(axis=1)], 4 * first + 1
        if len(left := np.flatnonzero(np.isnan(spots[:, 0]))):
            spots[left], broken[left] = spots_in_cells(centres[left], size, rules)
        return spots, broken


def _cells_near(points: Floats, size: float, distance: float) -> Floats:
    """The centres of the cells within about this distance of any point."""
    own = np.unique((points // size) @ (1, 1j))
    steps = np.arange(-(most := np.ceil(distance / size)), most + 1)
    around = (steps[:, None] + 1j * steps).ravel()
    cells = np.unique(own[:, None] + around[np.abs(around) <= most + 0.5])
    return (np.column_stack([cells.real, cells.imag]) + 0.5) * size


def _thinned(xy: Floats, ground: Ground | None, monitor: Monitor) -> Ints:
    """All places or, of too many, the highest in each square."""
    kept, size = np.arange(len(xy)), 1.0
    depths = np.zeros(len(xy)) if ground is None else -ground.elevations(xy)
    while len(kept) > MOST_PLACES:
        size = next_cell_size(size)
        squares, square = np.unique((xy // size) @ (1, 1j), return_inverse=True)
        kept = np.sort(least_by_group(square, depths, len(squares))[1])
    if len(kept) < len(xy):
        monitor.warn(
            f"Of {len(xy):,} candidates, only the highest in each square of {size:g} m is tried: "
            f"{len(kept):,} in all. Fewer masts may do. To have all tried, offer at most "
            f"{MOST_PLACES:,}, or raise CELL_SIZE."
        )
    return kept
