"""Ground below sea level: a sea floor is raised to the water's surface, and dry land is kept."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from ..common.arrays import Bools, Floats
from ..monitor import Monitor
from .datums import WGS84
from .fills import LOWEST_LAND
from .window import Window

# Metres down to which ground may as well be a polder or a model's noise, and the least area that
# a sea floor has below that.
_SHALLOW = 10.0
_LEAST_M2 = 1e4


class Depression(NamedTuple):
    """A box in degrees with land down to ``lowest``. Anything deeper lies under ``water``."""

    west: float
    south: float
    east: float
    north: float
    lowest: float
    water: float


# The boxes keep off the open sea where land is much lower than it.
_DEPRESSIONS = {
    "Low Countries to Jutland": Depression(2.0, 50.8, 10.0, 55.5, -_SHALLOW, 0),
    "Rhenish opencast mines": Depression(6.2, 50.8, 6.8, 51.2, -350, 0),
    "Jordan valley and Dead Sea": Depression(35.15, 30.4, 35.85, 33.1, -445, -430),
    "Caspian": Depression(44.5, 36.4, 55.5, 50.5, -32, -27),
    "Karagiye": Depression(51.5, 43.22, 52.1, 43.8, -145, -27),
    "Akdzhakaya and Sarygamysh": Depression(56.5, 40.5, 59.0, 42.5, -100, 0),
    "Turpan": Depression(88.3, 42.3, 90.2, 43.1, -175, 0),
    "Qattara and Siwa": Depression(24.3, 28.5, 29.5, 30.6, -150, 0),
    "Faiyum and Wadi El Natrun": Depression(29.9, 28.9, 31.2, 30.6, -70, 0),
    "Chotts": Depression(5.7, 33.3, 8.5, 34.7, -55, 0),
    "Danakil": Depression(39.9, 12.9, 41.0, 14.55, -140, 0),
    "Lake Assal": Depression(42.25, 11.55, 42.48, 11.8, -170, -153),
    "Death Valley": Depression(-117.4, 35.8, -116.5, 36.9, -100, 0),
    "Salton Trough": Depression(-116.4, 32.0, -115.2, 33.85, -80, -70),
    "Enriquillo": Depression(-72.0, 18.3, -71.25, 18.65, -50, -35),
    "San Julián": Depression(-68.9, -49.7, -68.1, -49.3, -120, 0),
    "Bajo del Gualicho": Depression(-66.0, -40.6, -64.7, -40.0, -85, 0),
    "Lake Eyre": Depression(136.3, -29.7, 138.5, -27.3, -25, 0),
}


class Stands(NamedTuple):
    """Where drones are known to stand, the box around their job, and how high they fly."""

    pads: Floats
    box: Floats
    altitude: float


def raise_sea_floor(
    heights: Floats, window: Window, sea: tuple[float, float], stands: Stands, monitor: Monitor
) -> tuple[Bools, list[tuple[int, int]]]:
    """In place. ``sea`` is the least and the most that sea level can be among the heights.

    Returns which cells are water, and the row and column of a stand in each area that is dry.
    """
    low, high = sea
    below = heights < low
    water = np.zeros(heights.shape, bool)
    dry: list[tuple[int, int]] = []
    if not below.any():
        return water, dry
    deepest = 0.0
    for cells, depression in _depressions_in(window):
        own = heights[cells]
        wet = below[cells] & (own < low + depression.lowest)
        deepest = max(deepest, low - float(own[wet].min(initial=low)))
        own[wet], below[cells] = high + depression.water, False
        water[cells] |= wet
    deep = below & (heights < low - min(_SHALLOW, stands.altitude / 2 or math.inf))
    if deep.any():
        labels, count = ndimage.label(below)
        is_sea = np.bincount(labels[deep], minlength=count + 1) * window.cell_area >= _LEAST_M2
        for label, cell in {labels[it]: it for it in _dry_cells(deep, window, stands)}.items():
            depth = low - float(heights[labels == label].min())
            if is_sea[label] and -depth > LOWEST_LAND:
                is_sea[label] = False
                dry.append(cell)
                monitor.warn(
                    f"The job stands inland on ground down to {depth:,.0f} m below sea level, so "
                    "that is taken as dry land. If it is under water, raise the elevation model "
                    "(DEM) there to the water's surface, and plan again."
                )
        wet = is_sea[labels]
        deepest = max(deepest, low - float(heights[wet].min(initial=low)))
        heights[wet], water[wet] = high, True
    if deepest:
        monitor.warn(
            f"The elevation model (DEM) goes down to {deepest:,.0f} m below sea level near the "
            "job. That is taken as a sea floor: heights there count from the water's surface, so "
            "that no flight goes under water."
        )
    return water, dry


def _depressions_in(window: Window) -> Iterator[tuple[tuple[slice, slice], Depression]]:
    """Each with its cells, and before any that it lies inside."""
    edge = window.degrees()
    near = shapely.box(*edge.min(axis=0), *edge.max(axis=0))
    for depression in reversed(_DEPRESSIONS.values()):
        if not (inside := near.intersection(shapely.box(*depression[:4]))).is_empty:
            outline = window.frame.to_metres(np.array([shapely.segmentize(inside, 0.1)]), WGS84)
            yield window.around(shapely.get_coordinates(outline)), depression


def _dry_cells(deep: Bools, window: Window, stands: Stands) -> Iterator[tuple[int, int]]:
    """The rows and columns of deep cells on which the job stands, far from any coast."""
    xy, corners, is_inland = stands.pads, stands.box.reshape(2, 2), window.dem.is_inland
    if deep[window.around(corners)].all():
        xy = np.vstack([xy, corners.mean(axis=0)])
    xy, cells = window.holding(xy)
    for point, row, column in zip(xy, *cells):
        if deep[row, column] and (not is_inland or is_inland(*window.degrees(point[None])[0])):
            yield row, column
