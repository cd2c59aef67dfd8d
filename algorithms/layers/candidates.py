"""Where a station may be built: the job's own layer, or else a grid over the job."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..common.arrays import Floats
from ..common.boxes import OUTWARDS, box_around, longer_side, widened
from ..common.wording import counted, listed
from ..space.grid import (
    CELLS_PER_RANGE,
    MAX_CELLS,
    grid_centres,
    pick_cell_size,
    smallest_cell_size,
)
from .earlier import SAME_PLACE_M, is_near
from .places import Places
from .scene import Scene
from .station_layers import ROOF_RADIUS_M, occupied, repeats

_WIDEST_M = 500_000.0
_FLIGHTS_APART = 4

# A figure, or a row of them, for each place.
Figures = Callable[[Places], Floats]


def candidate_places(
    scene: Scene,
    reach: float | None = None,
    trips: Floats | None = None,
    drawback: Figures | None = None,
    charger: Figures | None = None,
    apart: float = SAME_PLACE_M,
) -> Places:
    """A grid is fine enough for flights of ``reach`` metres, by default the usable range.

    It leads along all ``trips``, (n, 2, 2) starts and ends: by default from each site's nearest
    base. One place takes one station: of candidates that share it, the one with the least
    ``drawback`` is kept, or else the first. Only a candidate with other ``charger`` figures may
    share the place of an existing station or a candidate, as an upgrade or an alternative.
    Candidates within ``apart`` metres of each other are one.
    """
    if scene.job.candidates is None:
        places = _grid(scene, reach or scene.drone.usable_range, trips)
    else:
        places = _offered(scene)
    if (earlier := scene.stations.earlier) is not None:
        places = places.take(~earlier.rules_out(places.xy))
    places = places.take(~occupied(places, scene.stations.pinned.xy))
    built = (scene.stations.bases, scene.stations.existing, scene.stations.moved)
    if scene.job.candidates is None:
        return places.take(~is_near(places.xy, np.vstack([layer.xy for layer in built])))
    return _one_in_a_place(scene, places, built, drawback, charger, apart)


def _one_in_a_place(
    scene: Scene,
    places: Places,
    built: Sequence[Places],
    drawback: Figures | None,
    charger: Figures | None,
    apart: float,
) -> Places:
    taken = occupied(places, np.vstack([layer.xy for layer in built]))
    repeated, keys = repeats(places.xy, apart), places.xy
    if charger and (taken | repeated).any():
        # With a third coordinate for the kind of charger, different kinds lie far apart.
        layers = (places, *built)
        kinds = np.unique(np.vstack(list(map(charger, layers))), axis=0, return_inverse=True)[1]
        keys = np.column_stack([np.vstack([it.xy for it in layers]), _WIDEST_M * kinds.ravel()])
        keys, standing = np.split(keys, [len(places)])
        taken &= is_near(keys, standing, 2 * ROOF_RADIUS_M)
    if repeated.any():
        order = np.argsort(drawback(places) if drawback else np.zeros(len(keys)), kind="stable")
        repeated[order] = repeats(keys[order], apart)
    others = (("a base or an existing station", taken), ("another candidate", repeated & ~taken))
    for other, skipped in others:
        if skipped.any():
            scene.monitor.info(
                f"Skipped in the {places.label}, since {other} has the same place: "
                f"{listed(places.take(skipped).names)}."
            )
    return places.take(~taken & ~repeated)


def _offered(scene: Scene) -> Places:
    if not len(scene.offered.rows) and not scene.offered.unusable and scene.job.earlier is None:
        scene.monitor.warn(f"The {scene.offered.label} is empty: no station can be built.")
    candidates = scene.usable(scene.offered)
    slopes = _slopes(scene, candidates.xy)
    steep = np.flatnonzero(slopes > scene.job.max_slope)
    if len(steep):
        names = [f"{candidates.place(index).name} ({slopes[index]:.0f}°)" for index in steep]
        scene.monitor.warn(
            f"Skipped in the {candidates.label}: {counted(len(steep), 'place')} on ground steeper "
            f"than {scene.job.max_slope:g}° (MAX_SLOPE): {listed(names)}."
        )
    return candidates.take(slopes <= scene.job.max_slope)


def _slopes(scene: Scene, xy: Floats) -> Floats:
    return scene.ground.slopes(xy) if scene.ground and len(xy) else np.zeros(len(xy))


def _on_fit_ground(scene: Scene, cells: Floats) -> Floats:
    cells = cells[~scene.zones.bars_landing(cells, scene.job.clearance)]
    if scene.ground is None:
        return cells
    known = cells[~scene.model.is_closed(cells)]
    level = known[_slopes(scene, known) <= scene.job.max_slope]
    if len(known) < len(cells):
        scene.monitor.info(
            f"Left out {counted(len(cells) - len(known), 'cell')} without elevation."
        )
    if len(level) < len(known):
        scene.monitor.info(
            f"Left out {counted(len(known) - len(level), 'cell')} steeper than "
            f"{scene.job.max_slope:g}° (MAX_SLOPE)."
        )
    return level


def _grid(scene: Scene, reach: float, trips: Floats | None) -> Places:
    points = scene.extent
    if not len(points):
        return scene.offered
    boxes = [_with_detours(scene, box_around(points))]
    if _is_too_wide(boxes[0], scene.job.cell_size, reach):
        regions = _regions(_trips(scene) if trips is None else trips, points, reach)
        if len(regions) > 1:
            boxes = [_with_detours(scene, box) for box in regions]
    size = scene.job.cell_size or max(pick_cell_size(tuple(box), reach) for box in boxes)
    # Half a cell more on each side puts centres on the box's edge.
    grids = [grid_centres(tuple(widened(box, size / 2)), size, scene.airspace) for box in boxes]
    xy, scene.cell_size = _on_fit_ground(scene, np.vstack(grids)), size
    where = f" in {len(boxes)} regions" if len(boxes) > 1 else ""
    scene.monitor.info(f"Candidates: {counted(len(xy), 'cell')} of {size:g} m{where}.")
    return Places.at("new", [f"Station {n}" for n in range(1, len(xy) + 1)], xy, scene.monitor)


def _is_too_wide(box: Floats, cell_size: float, reach: float) -> bool:
    """Whether one grid would span an ocean, or have too coarse or too many cells."""
    if np.hypot(*(box[2:] - box[:2])) > _WIDEST_M:
        return True
    if cell_size:
        return cell_size < smallest_cell_size(tuple(box), MAX_CELLS)
    return pick_cell_size(tuple(box), reach) > reach / CELLS_PER_RANGE


def _trips(scene: Scene) -> Floats:
    sites = shapely.bounds(scene.first.shapes).reshape(-1, 2, 2)
    if scene.job.bases is None:
        return sites
    homes = scene.bases.xy[cKDTree(scene.bases.xy).query(scene.first.xy)[1]]
    return np.stack([np.minimum(sites[:, 0], homes), np.maximum(sites[:, 1], homes)], axis=1)


def _regions(trips: Floats, points: Floats, reach: float) -> list[Floats]:
    """A box for each group of trips that lies many flights from the others, with its points."""
    if not len(trips):
        return []
    tile = _FLIGHTS_APART * reach
    corners = np.hstack([trips.min(axis=1), trips.max(axis=1)]) // tile
    groups = shapely.box(*((np.unique(corners, axis=0) + 0.5 + OUTWARDS) * tile).T)
    count = 0
    while count != len(groups):
        count, groups = len(groups), shapely.envelope(shapely.get_parts(shapely.union_all(groups)))
    points = np.vstack([points, trips.reshape(-1, 2)])
    return [box_around(points[shapely.intersects_xy(group, *points.T)]) for group in groups]


def _with_detours(scene: Scene, box: Floats) -> Floats:
    """Widen the box where a zone crosses its edge, so that stations can lead around it."""
    if scene.airspace.is_open:
        return box
    parts = shapely.get_parts(scene.airspace.blocked)
    crossing = parts[shapely.intersects(parts, shapely.box(*widened(box, 1)).exterior)]
    if not len(crossing):
        return box
    wanted = widened(shapely.total_bounds(crossing), scene.drone.usable_range / 8)
    furthest = max(scene.drone.range, longer_side(box)) * 1.5
    return box + np.clip((wanted - box) * OUTWARDS, 0, furthest) * OUTWARDS
