"""The parameters that say where a new station may stand."""

from __future__ import annotations

from .layer_list import LayerList
from .parameters import Flag, Layer, Number

BUILD_AREA = Layer(
    "BUILD_AREA",
    "Area to build in",
    "Polygons, such as your own land or your country. New stations stand only inside them; "
    "flights may still leave them.",
    advanced=True,
    added=True,
    kinds=("polygon",),
    optional=True,
)
KEEP_OFF = LayerList(
    "KEEP_OFF",
    "Layers to keep new stations off",
    "Points, lines or polygons, such as power lines, buildings and water. No new station stands on "
    "them or within the setback. Drones may still fly over them.",
    advanced=True,
    added=True,
)
SETBACK = Number(
    "SETBACK",
    "Setback from those layers (m)",
    "The least distance between a new station and anything that it must keep off.",
    advanced=True,
    added=True,
)
LEVEL_SPOTS = Flag(
    "LEVEL_SPOTS",
    "Look for level ground within steep cells",
    "Where the centre of a cell of the grid is too steep for a station, other points in the cell "
    "are tried. In mountains this finds several times as many places.",
    advanced=True,
    added=True,
    opens_with=True,
)
BUILDING = (BUILD_AREA, KEEP_OFF, SETBACK)
