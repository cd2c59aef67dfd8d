"""Places names on the report's map where they cover neither each other nor a named point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...algorithms.common.arrays import Floats

# In pixels. The browser chooses the font, so a letter's width is a generous guess.
_LETTER, _HALF_HEIGHT, _SYMBOL = 7.2, 7.0, 8.0
_SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)])
_LONGEST, _MOST = 30, 200


def placed_labels(
    names: Sequence[str], points: Floats, size: Floats
) -> Iterator[tuple[int, str, float, float]]:
    """The index, the text and the middle of the baseline of those with room, earlier ones first."""
    points = points[:_MOST]
    centres, halves = points.copy(), np.full_like(points, _SYMBOL - 1)
    for index, (name, point) in enumerate(zip(names, points)):
        text = name if len(name) <= _LONGEST else f"{name[:18]}…{name[-10:]}"
        half = np.array([_LETTER * len(text) / 2, _HALF_HEIGHT])
        for centre in point + _SIDES * (half + _SYMBOL + 1):
            is_inside = (centre >= half).all() and (centre + half <= size).all()
            if is_inside and not (np.abs(centres - centre) < halves + half).all(axis=1).any():
                centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
                yield index, text, centre[0], centre[1] + 4
                break
