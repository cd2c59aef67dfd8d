"""Where a station may be built: the job's own layer, or else a grid over the job."""

from __future__ import annotations

import numpy as np
import shapely

from ..common.arrays import Floats
from ..common.wording import counted
from ..space.grid import grid_centres, pick_cell_size
from .places import Places
from .scene import OUTWARDS, Scene, landing_points


def candidate_places(scene: Scene, reach: float | None = None) -> Places:
    """A grid is fine enough for flights of ``reach`` metres, by default the usable range."""
    if scene.job.candidates is None:
        return _grid(scene, reach or scene.drone.usable_range)
    if not len(scene.job.candidates):
        scene.monitor.warn(f"The {scene.offered.label} is empty: no station can be built.")
    return scene.usable(scene.offered)


def _grid(scene: Scene, reach: float) -> Places:
    points = landing_points(scene.extent_layers)
    if not len(points):
        return scene.offered
    box = _with_detours(scene, np.concatenate([points.min(axis=0), points.max(axis=0)]))
    scene.cell_size = scene.job.cell_size or pick_cell_size(tuple(box), reach)
    # Half a cell more on each side puts centres on the box's edge.
    box = box + scene.cell_size / 2 * OUTWARDS
    xy = grid_centres(tuple(box), scene.cell_size, scene.airspace)
    scene.monitor.info(f"Candidates: {counted(len(xy), 'cell')} of {scene.cell_size:g} m.")
    return Places.at("new", [f"Station {n}" for n in range(1, len(xy) + 1)], xy, scene.monitor)


def _with_detours(scene: Scene, box: Floats) -> Floats:
    """Widen the box where a zone crosses its edge, so that stations can lead around it."""
    if scene.airspace.is_open:
        return box
    parts = shapely.get_parts(scene.airspace.blocked)
    crossing = parts[shapely.intersects(parts, shapely.box(*(box + OUTWARDS)).exterior)]
    if not len(crossing):
        return box
    wanted = shapely.total_bounds(crossing) + scene.drone.usable_range / 8 * OUTWARDS
    furthest = max(scene.drone.range, *(box[2:] - box[:2])) * 1.5
    return box + np.clip((wanted - box) * OUTWARDS, 0, furthest) * OUTWARDS
