"""What lies under the routes on a report's map: the view, hills or people, and areas."""

from __future__ import annotations

import base64
import struct
import zlib
from html import escape

import numpy as np
import shapely

from ...algorithms.common.arrays import Floats
from ...algorithms.flight.sora import DENSITY_LIMITS, row_name
from ...algorithms.report.summary import PlanMap
from ..maps.palette import INK, PURPLE, RED, SORA_COLOURS

# In pixels.
WIDTH, _HEIGHTS, _MARGIN, _SHADE_CELL, _DENSITY_CELL = 900, (320, 620), 45, 4, 2
_SMALLEST_VIEW_M = 400.0
# Each kind's name, its colour, and how opaque its fill is.
_AREAS = {
    "zones": ("No-fly zone", RED, ".16"),
    "dense": ("Closed by MAX_DENSITY", PURPLE, ".16"),
    "unknown": ("Closed for lack of population data", INK, ".08"),
    **{kind: (*look, ".45") for kind, look in SORA_COLOURS.items()},
}
# For each row of SORA's table.
_GREYS = (255, 238, 216, 186, 146, 96)
_HATCH = 170


class View:
    """From metres to pixels, with y downwards."""

    def __init__(self, xy: Floats) -> None:
        low, high = xy.min(axis=0), xy.max(axis=0)
        span = np.maximum(high - low, _SMALLEST_VIEW_M)
        wanted = (WIDTH - 2 * _MARGIN) * span[1] / span[0] + 2 * _MARGIN
        self.size = np.array([WIDTH, round(np.clip(wanted, *_HEIGHTS))])
        self.metres = float((span / (self.size - 2 * _MARGIN)).max())
        self._centre, self._step = (low + high) / 2, self.metres * np.array([1, -1])

    def pixels(self, xy: Floats) -> Floats:
        return (xy - self._centre) / self._step + self.size / 2

    def positions(self, pixels: Floats) -> Floats:
        return (pixels - self.size / 2) * self._step + self._centre


def shading(plan: PlanMap, view: View) -> tuple[str, str]:
    """An image of the people, or else of the hills, and its part of the legend."""
    if plan.density is not None:
        return _people(plan.density(_centres(view, _DENSITY_CELL)), view)
    if plan.ground is None:
        return "", ""
    return _hills(plan.ground(_centres(view, _SHADE_CELL)), view)


def areas_of(plan: PlanMap, view: View) -> tuple[list[str], list[tuple[str, str]]]:
    """A path for each kind that is in view, and its symbol and name for the legend."""
    paths, keys = [], []
    for kind, area in {**plan.areas, "zones": plan.zones}.items():
        if area is None or area.is_empty:
            continue
        shown = shapely.clip_by_rect(shapely.transform(area, view.pixels), -5, -5, *view.size + 5)
        rings = shapely.get_rings(shapely.simplify(shapely.get_parts(shown), 0.4))
        if outline := "".join(f"{line_path(shapely.get_coordinates(it))}z" for it in rings):
            name, colour, opacity = _AREAS[kind]
            look = (
                f'fill="{colour}" fill-opacity="{opacity}" stroke="{colour}" stroke-opacity=".7" '
                'fill-rule="evenodd"'
            )
            paths.append(f'<path d="{outline}" {look}/>')
            keys.append((f'<path d="M-8-6h16v12h-16z" {look}/>', name))
    return paths, keys


def line_path(pixels: Floats) -> str:
    return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in pixels.tolist())


def _centres(view: View, cell: int) -> Floats:
    x, y = np.meshgrid(*(np.arange(cell / 2, size, cell) for size in view.size))
    return view.positions(np.column_stack([x.ravel(), y.ravel()]))


def _hills(heights: Floats, view: View) -> tuple[str, str]:
    """Lit from the north-west."""
    if not np.isfinite(heights).any():
        return "", ""
    heights = heights.reshape(-1, WIDTH // _SHADE_CELL)
    slope = np.nan_to_num(sum(np.gradient(heights, _SHADE_CELL * view.metres)))
    shade = 226 + 26 * np.tanh(slope / max(1.5 * slope.std(), 0.05))
    span = f"<span>Ground from {np.nanmin(heights):,.0f} to {np.nanmax(heights):,.0f} m</span>"
    return _image(np.where(np.isnan(heights), 250, shade), view), span


def _people(densities: Floats, view: View) -> tuple[str, str]:
    """A grey for each of SORA's bands, and hatching without data."""
    densities = densities.reshape(-1, WIDTH // _DENSITY_CELL)
    bands, is_unknown = np.digitize(densities, DENSITY_LIMITS), np.isnan(densities)
    hatching = np.where(np.indices(bands.shape).sum(axis=0) % 5, 255, _HATCH)
    keys = [
        (_swatch(f"{_GREYS[band]:02x}" * 3), f"{row_name(band).capitalize()} per km²")
        for band in np.unique(bands[~is_unknown]).tolist()
    ]
    if is_unknown.any():
        keys.append(('<path d="m-8 4 9-10m-3 12 10-11" stroke="#999"/>', "No population data"))
    return _image(np.where(is_unknown, hatching, np.take(_GREYS, bands)), view), legend_of(keys)


def legend_of(keys: list[tuple[str, str]]) -> str:
    return "".join(
        f'<span><svg viewBox="-10 -10 20 20">{symbol}</svg>{escape(name)}</span>'
        for symbol, name in keys
    )


def _swatch(colour: str) -> str:
    return f'<path d="M-8-6h16v12h-16z" fill="#{colour}" stroke="#999"/>'


def _image(levels: Floats, view: View) -> str:
    png = base64.b64encode(_grey_png(levels)).decode()
    size = f'width="{view.size[0]}" height="{view.size[1]}" preserveAspectRatio="none"'
    return f'<image {size} href="data:image/png;base64,{png}"/>'


def _grey_png(levels: Floats) -> bytes:
    def chunk(content: bytes) -> bytes:
        return (
            struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))
        )

    header = struct.pack(">IIBBBBB", *levels.shape[::-1], 8, 0, 0, 0, 0)
    rows = zlib.compress(np.pad(levels.astype(np.uint8), ((0, 0), (1, 0))).tobytes())
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, (b"IHDR" + header, b"IDAT" + rows, b"IEND")))
