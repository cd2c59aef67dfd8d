"""POPULATION read and checked, and laid over a job."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from ..common.arrays import Floats, Geometries
from ..common.geometries import shapes_of, single_parts
from ..common.wording import counted, length, listed
from ..errors import PerchError
from ..monitor import Monitor
from ..people import People, PopulationUnit
from ..space.census import vacant
from ..space.census.raster import RasterSource
from ..space.census.scale import Scale
from ..space.census.source import Source
from ..space.census.vectors import PointSource, PolygonSource
from ..space.datums import WGS84
from ..space.dem import Dem
from ..space.outline import polygons_in
from ..space.population import Population
from ..space.projection import MAKE_POINTS, Frame, layer_crs, layer_label, world_width
from . import population_units
from .columns import Column, Spellings
from .places import field_of
from .reading import require_features

_ROLE = "population"
# Metres between regular points from which a village at each would be far denser than its cell.
_COARSE_POINTS = 400.0


class Census:
    """The ``source`` of a job's people, and the ``population`` that it gives over ``box``.

    ``label`` is what messages call it, and ``notes`` say how it was read. The data's ``land_in``,
    which features have in their ``attrs``, tells the sea from ground without data.
    """

    source: Source

    def __init__(self, people: People, frame: Frame, box: Floats, monitor: Monitor) -> None:
        self.frame, self.notes, self._monitor = frame, list[str](), monitor
        data, is_count = people.population, people.population_unit == PopulationUnit.COUNT
        if isinstance(data, Dem):
            self.label = f"{_ROLE} raster “{data.name}”" if data.name else f"{_ROLE} raster"
            self.source, land_in = RasterSource(data, is_count), data.land_in
        else:
            layer = require_features(data, _ROLE)
            self.label, land_in = layer_label(layer, _ROLE), layer.attrs.get("land_in")
            self.source = self._of_features(layer, people.population_field, is_count)
        population = Population.of(self.source, frame, box, monitor)
        self._require_data(population)
        if isinstance(self.source, RasterSource):
            population_units.doubt_raster(self.source, frame, population, self.label, monitor)
        self.population = self._with_vacant(population, land_in)

    def _of_features(self, layer: GeoDataFrame, field: str | None, is_count: bool) -> Source:
        crs, shapes = layer_crs(layer, _ROLE), shapely.force_2d(shapes_of(layer))
        column = self._column(layer, field)
        values = column.numbers()
        column.require_at_least(values, 0)
        if column.blank.all():
            raise PerchError(
                f"In the {self.label}, the field “{column.names[0]}” is empty. Choose the field "
                "that holds its people (POPULATION_FIELD)."
            )
        if column.blank.any():
            blank = listed([column.ids[row] for row in np.flatnonzero(column.blank)])
            column.warn(f"is empty for feature {blank}: that ground counts as unknown")
        shapes = self._usable(shapes, values)
        is_used = shapely.is_geometry(shapes) & ~column.blank
        shapes, values = shapes[is_used], values[is_used]
        scale = Scale(crs).at(np.median(shapely.bounds(shapes)[:, :2], axis=0))
        areas = shapely.area(shapes) * scale.prod() / 1e6
        population_units.doubt_features(column, values, areas, is_count)
        if areas.any():
            # A point among polygons is a polygon of a few metres.
            shapes[areas == 0] = shapely.buffer(shapes[areas == 0], 2 / scale.max())
            return PolygonSource(shapes, values, crs, is_count)
        xy, owner = shapely.get_coordinates(shapes, return_index=True)
        values = values / np.bincount(owner) if is_count else values
        source = PointSource(xy, values[owner], crs, is_count, scale)
        if is_count and source.spacing:
            self._note(
                f"The points of the {self.label} lie about {length(source.spacing)} apart in a "
                "pattern, like the centres of cells, so each one's people are spread over its "
                "cell. If they are gathered at the points, give those places as polygons.",
                source.spacing > _COARSE_POINTS,
            )
        return source

    def _column(self, layer: GeoDataFrame, field: str | None) -> Column:
        if not field:
            numeric = [str(name) for name in layer.select_dtypes("number").columns]
            raise PerchError(
                f"Choose the field of the {self.label} that holds its people (POPULATION_FIELD). "
                f"Its fields with numbers are: {listed(numeric, 20) or 'none'}."
            )
        rows, field = pd.DataFrame(layer), field_of(layer, field, self.label)
        cells = layer.attrs.get("spellings", Spellings()).cells(rows, field)
        return Column(cells, [field], self._monitor, self.label, list(map(str, layer.index)))

    def _usable(self, shapes: Geometries, values: Floats) -> Geometries:
        """Points and valid polygons, and None for all else."""
        is_polygon = shapely.get_dimensions(shapes) == 2
        is_simple = shapely.get_type_id(shapes) != shapely.GeometryType.GEOMETRYCOLLECTION
        is_placed = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        for row in np.flatnonzero(is_placed & is_polygon & ~(shapely.is_valid(shapes) & is_simple)):
            self._monitor.check()
            parts = polygons_in(shapely.make_valid(single_parts(shapes[row])[0]))
            shapes[row] = shapely.union_all(parts) if len(parts) else shapes[row].centroid
        is_lost = ~is_placed | (shapely.get_dimensions(shapes) == 1) | shapely.is_empty(shapes)
        if (is_lost | np.isnan(values)).all():
            raise PerchError(f"The {self.label} has no polygons or points. {MAKE_POINTS}")
        if lost := int((is_lost & (values > 0)).sum()):
            self._monitor.warn(
                f"In the {self.label}, {counted(lost, 'feature has', 'features have')} people but "
                "no polygon or point, so those people are not counted."
            )
        shapes[is_lost] = None
        return shapes

    def _require_data(self, population: Population) -> None:
        unread = self.source.raster.unread if isinstance(self.source, RasterSource) else ()
        if causes := list(dict.fromkeys(why for _, why in unread)):
            self._monitor.warn(
                f"Part of the {self.label} cannot be read: {listed(causes, 3)}. It counts as "
                "ground without data."
            )
        if not population.known.any():
            raise PerchError(
                f"The {self.label} (POPULATION) has no data anywhere near the job. Check its CRS, "
                "or use data that covers the job."
            )

    def _with_vacant(self, population: Population, land_in: Any) -> Population:
        is_missing = population.known < 0.5
        if not is_missing.any():
            return population
        is_vacant = vacant.unsettled(population)
        if is_vacant.any():
            self._note(
                f"The {self.label} has many separate patches and no value of 0, so it seems to "
                "list only where people live. The gaps between its patches count as empty.",
                True,
            )
        edge = shapely.segmentize(shapely.box(*population.box), 20 * population.cell)
        if land_in is not None:
            land = land_in(self.frame.from_metres(np.array([edge]), WGS84)[0].bounds)
            is_sea = vacant.sea(population, self._in_metres(shapely.from_wkb(land), WGS84))
            if isinstance(self.source, RasterSource):
                is_sea &= population.cover(self._extent(edge)) > 0
            if (is_sea & is_missing).any():
                self._note(
                    f"Where the {self.label} has no data and QGIS's map of the world shows sea, "
                    "it counts as empty."
                )
            is_vacant |= is_sea
        return replace(population, vacant=is_vacant)

    def _extent(self, edge: shapely.Polygon) -> Geometries:
        """The part of the source's bounds that lies within an edge, in metres."""
        crs, period = self.source.crs, world_width(self.source.crs)
        near = self.frame.from_metres(np.array([edge]), crs)[0].envelope
        laps = [np.add(self.source.bounds, (shift, 0, shift, 0)) for shift in {-period, 0, period}]
        parts = shapely.intersection(shapely.box(*np.transpose(laps)), near)
        return self._in_metres(parts, crs)

    def _in_metres(self, polygons: Geometries, crs: Any) -> Geometries:
        parts = polygons_in(polygons)
        placed = self.frame.to_metres(shapely.segmentize(parts, shapely.length(parts) / 64), crs)
        return polygons_in(shapely.make_valid(placed))

    def _note(self, text: str, is_warning: bool = False) -> None:
        self.notes.append(text)
        (self._monitor.warn if is_warning else self._monitor.info)(text)
