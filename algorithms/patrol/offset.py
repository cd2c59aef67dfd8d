"""The distance at which a patrol flies beside its lines, as the user gives it."""

from __future__ import annotations

import shapely

from ..common.geometries import single_parts
from ..errors import PerchError
from ..layers.scene import Scene

# Metres. Less is lost in the tolerances of drawing, and from more no camera inspects a line.
_LEAST, _MOST = 1.0, 5000.0


def require_offset(offset: float) -> float:
    if offset and not _LEAST <= abs(offset) <= _MOST:
        raise PerchError(
            f"The distance beside lines (OFFSET) is {offset:g} m. Set it from {_LEAST:g} to "
            f"{_MOST:,g} m, with a minus sign for the left side, or to 0 to fly over the lines."
        )
    return float(offset)


def tell_if_unused(scene: Scene) -> None:
    if scene.offset and not (shapely.get_dimensions(single_parts(scene.whole)[0]) == 1).any():
        scene.monitor.warn(
            f"The {scene.first.label} has no lines, so OFFSET is not used: points and areas are "
            "flown over. To fly around polygons, turn them into lines with “Polygons to lines”."
        )
