"""The candidate grid as a layer of square cells."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries

from ..common.arrays import Bools, Floats, Geometries
from ..common.geometries import shapes_of
from ..common.wording import counted, listed
from ..errors import PerchError
from ..job import Job
from ..layers.building.cells import spots_in_cells
from ..layers.building.messages import nothing_left
from ..layers.building.rules import ALLOWED, Barred, Rule, Rules, squares
from ..layers.obstacles import ZoneLayers, read_obstacles
from ..layers.places import Places
from ..layers.scene import MoreLayer, Scene
from ..monitor import Monitor
from .grid import grid_centres, pick_cell_size
from .zones import repaired

_CELLS_PER_SLICE = 30_000
_LEAST_SIDE_M = 1.0


def candidate_grid(
    area: GeoDataFrame,
    *,
    cell_size: float = 0.0,
    obstacles: ZoneLayers = None,
    clearance: float = 0.0,
    exclude: GeoDataFrame | None = None,
    build_area: GeoDataFrame | None = None,
    keep_off: ZoneLayers = None,
    setback: float = 0.0,
    monitor: Monitor | None = None,
) -> GeoDataFrame:
    """Square cells whose centres lie in ``area``, outside the zones and outside ``exclude``.

    An area of points or lines stands for its bounding box, and points or lines in ``exclude``
    remove the cells that they touch. A ``cell_size`` of 0 picks a size. ``build_area``,
    ``keep_off`` and ``setback`` are those of a ``Job``: a cell that they allow only in part becomes
    a smaller square, with its centre in that part.
    """
    # Polygons are read as zones are, since a sea may reach far beyond the job.
    wide = [] if exclude is None else shapely.get_type_id(shapes_of(exclude))
    is_land = np.isin(wide, (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON))
    job = Job(area, obstacles=obstacles, clearance=clearance, cell_size=cell_size)
    scene = Scene(
        replace(job, build_area=build_area, keep_off=keep_off, setback=setback),
        monitor=monitor,
        role="area",
        more={} if exclude is None else {"excluded land": MoreLayer(exclude[~is_land], "excluded")},
    )
    monitor = scene.monitor
    shapes = _shapes(scene.first)
    if not len(shapes):
        raise PerchError(f"The {scene.first.label} has no usable geometry. Choose another layer.")
    bounds = tuple(shapely.total_bounds(shapes))
    size = cell_size or pick_cell_size(bounds)
    centres = grid_centres(bounds, size)
    land = repaired(shapes, monitor) if (shapely.get_dimensions(shapes) == 2).all() else None
    barred = _shapes(scene.more["excluded land"]) if scene.more else np.empty(0, object)
    if exclude is not None and is_land.any():
        polygons = read_obstacles(exclude[is_land], scene.frame, monitor, "excluded land")
        barred = np.concatenate([barred, polygons])
    barred_land, barred_marks = (
        repaired(barred, monitor),
        barred[shapely.get_dimensions(barred) < 2],
    )

    def is_beyond(xy: Floats) -> Bools:
        return np.zeros(len(xy), bool) if land is None else ~_touched(shapely.points(xy), land)

    def is_excluded(xy: Floats) -> Bools:
        return _touched(shapely.points(xy), barred_land) | _touched(squares(xy, size), barred_marks)

    others = [
        Rule("AREA", "outside AREA", is_beyond),
        Rule("", "in a no-fly zone or its clearance", scene.airspace.inside),
        Rule("EXCLUDE", "on the excluded land (EXCLUDE)", is_excluded),
    ]
    rules = Rules(scene.land, others, monitor)
    spots, broken, cells = centres.copy(), np.zeros(len(centres), int), [np.empty(0, object)]
    for first in range(0, len(centres), _CELLS_PER_SLICE):
        monitor.progress(first / len(centres))
        part = slice(first, first + _CELLS_PER_SLICE)
        spots[part], broken[part] = spots_in_cells(centres[part], size, rules)
    kept = broken == ALLOWED
    # A planner builds at a square's centre, so a cell whose spot is off centre shrinks around it.
    sizes = np.maximum(size - 2 * np.abs(spots - centres).max(axis=1), min(size, _LEAST_SIDE_M))
    for first in range(0, len(centres), _CELLS_PER_SLICE):
        monitor.check()
        rows = first + np.flatnonzero(kept[first : first + _CELLS_PER_SLICE])
        cells.append(scene.frame.from_metres(squares(spots[rows], sizes[rows])))

    column, row = ((centres[kept] - bounds[:2]) // size).astype(np.int64).T
    monitor.info(f"The grid has {counted(len(row), 'cell')} of {size:g} m.")
    if not len(row) and rules.of_land:
        monitor.warn(f"The grid is empty. {nothing_left(Barred(spots, broken, rules.all), 'cell')}")
    elif not len(row):
        monitor.warn(
            "The grid is empty: no cell has its centre in the area and outside the zones and the "
            "excluded land. Try a smaller cell size (CELL_SIZE)."
        )
    columns = {
        "id": np.arange(1, len(row) + 1),
        "column": column,
        "row": row,
        "size_m": sizes[kept],
    }
    return GeoDataFrame(
        columns, geometry=GeoSeries(np.concatenate(cells), crs=scene.frame.output_crs)
    )


def _shapes(places: Places) -> Geometries:
    for reason in dict.fromkeys(unusable.reason for unusable in places.unusable):
        ids = [unusable.id for unusable in places.unusable if unusable.reason == reason]
        places.monitor.warn(f"Skipped in the {places.label}: {listed(ids)}. {reason}")
    return places.shapes


def _touched(cells: Geometries, shapes: Geometries) -> Bools:
    touched = np.zeros(len(cells), dtype=bool)
    if len(shapes):
        touched[shapely.STRtree(cells).query(shapes, predicate="intersects")[1]] = True
    return touched
