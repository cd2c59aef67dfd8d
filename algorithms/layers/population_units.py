"""Warnings where counts of people look like densities, or the reverse."""

from __future__ import annotations

import re

import numpy as np
import shapely

from ..common.arrays import Floats
from ..monitor import Monitor
from ..space.census.raster import RasterSource
from ..space.census.scale import Scale
from ..space.population import Population
from ..space.projection import Frame
from ..space.window import cells_under
from .columns import Column

_SAYS_DENSITY = re.compile(r"dens|dicht|(per|pro|par|/)[ _]?(sq|km)|km(2|²)|(?<![a-z])pd(?![a-z])")
_SAYS_COUNT = re.compile(r"(?<![a-z])(counts?|total|ppp)(?![a-z])")
# People per km². Only the densest blocks on Earth have more.
_PACKED, _PACKED_SHARE = 150_000.0, 0.05
# A village has more than this per km² in its densest cell, if cells are a few hectares at most.
_VILLAGE, _FINE_KM2 = 1000.0, 0.07
_ENOUGH, _SAMPLE, _FEWEST_PAIRS = 30, 1000, 10
# The share by which a value in a file of 32 bits may be off.
_NOISE = 2e-7


def doubt_raster(
    source: RasterSource, frame: Frame, population: Population, label: str, monitor: Monitor
) -> None:
    """By its name, and by its own cells around the densest place near the job."""
    row, column = np.unravel_index(population.per_km2.argmax(), population.per_km2.shape)
    xy = population.corner + (np.array([[column, row]]) + 0.5) * population.cell
    left, top = (cells_under(source.raster, frame, xy)[0] - _SAMPLE / 2).astype(int).tolist()
    width, height = min(source.raster.width, _SAMPLE), min(source.raster.height, _SAMPLE)
    cells = source.own_cells((left * (width == _SAMPLE), top * (height == _SAMPLE), width, height))
    values, scale = cells[cells > 0], Scale(source.crs)
    there = shapely.get_coordinates(frame.from_metres(shapely.points(xy), source.crs))[0]
    km2, below = (
        (scale.at(there - (0, it)) * source.cell).prod() / 1e6 for it in (0, source.cell[1])
    )
    name = source.raster.name
    sign = _by_name(name, source.is_count)
    if source.is_count:
        sign = sign or _too_packed(values / km2)
    elif not (sign or _by_name(name, True)) and km2 <= _FINE_KM2 and _is_settlement(values):
        sign = f"its densest cell would hold only {values.max() * km2:.2g} people"
    if not sign and km2 > _FINE_KM2:
        sign = _by_rows(cells, below / km2 - 1, source.is_count)
    if sign:
        monitor.warn(f"The {label} {_finding(source.is_count, sign)}.")


def doubt_features(column: Column, values: Floats, km2: Floats, is_count: bool) -> None:
    """Census areas are drawn to hold similar counts, so their densities fall with their size."""
    name, is_filled = column.names[0], (values > 0) & (km2 > 0)
    sign, is_whole = _by_name(name, is_count), bool((values == values.round()).all())
    logs = np.log([values[is_filled], km2[is_filled]])
    correlation = np.nan
    if is_filled.sum() >= _ENOUGH and logs.std(axis=1).min() > 0.2:
        correlation = np.corrcoef(logs)[0, 1]
    if is_count:
        sign = sign or _too_packed(values[is_filled] / km2[is_filled])
        if not sign and correlation < -0.7 and not is_whole:
            sign = "the values have fractions, and are highest in the smallest polygons"
    elif not (sign or _by_name(name, True)) and is_whole:
        if correlation > -0.4:
            sign = "the values are whole numbers, and no higher in small polygons than in large"
        elif not km2.any() and len(np.unique(values)) >= _ENOUGH:
            sign = "the values are whole numbers at points"
    if sign:
        column.warn(_finding(is_count, sign))


def _by_name(name: str, is_count: bool) -> str:
    says_density = bool(_SAYS_DENSITY.search(name.lower()))
    is_other = says_density if is_count else not says_density and _SAYS_COUNT.search(name.lower())
    return "its name says so" if is_other else ""


def _by_rows(cells: Floats, growth: float, is_count: bool) -> str:
    """Where a district's people are spread evenly, densities repeat and counts follow the area.

    In degrees, a cell's area is larger than that of the cell above by the share ``growth``.
    """
    upper, lower = cells[:-1], cells[1:]
    is_pair = (upper > 0) & (lower > 0)
    upper, lower = upper[is_pair], lower[is_pair]
    # Rounded values repeat by chance, and so do the few of a map in classes.
    is_exact = np.abs(upper - upper.round(2)) > _NOISE * upper
    if abs(growth) < 100 * _NOISE or len(np.unique(upper[is_exact])) < _ENOUGH:
        return ""
    change = lower[is_exact] / upper[is_exact] - 1
    same, scaled = (int((np.abs(change - it) < abs(growth) / 5).sum()) for it in (0, growth))
    other, own = (same, scaled) if is_count else (scaled, same)
    if other < max(_FEWEST_PAIRS, 10 * own, len(change) / 100):
        return ""
    if is_count:
        return "cells of different areas have the very same values"
    return "from row to row, its values change just as the cells' areas do"


def _too_packed(densities: Floats) -> str:
    if not len(densities) or (densities > _PACKED).mean() <= _PACKED_SHARE:
        return ""
    return f"they would make up to {densities.max():,.0f} people per km²"


def _is_settlement(values: Floats) -> bool:
    """Whether the values vary as those of real settlements do, yet stay under any village's."""
    is_varied = len(np.unique(values)) >= _ENOUGH
    return bool(is_varied and 8 * np.median(values) <= values.max() < _VILLAGE)


def _finding(is_count: bool, sign: str) -> str:
    read, likely = ("counts", "densities") if is_count else ("densities", "counts")
    choice = "People per km²" if is_count else "People in each cell or feature"
    return (
        f"is read as {read}, but looks like {likely}: {sign}. If it holds {likely}, set "
        f"POPULATION_UNIT to “{choice}”"
    )
