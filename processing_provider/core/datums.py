"""The datum transformations that a project has chosen, as plain values for the engine."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext

from .layers import Rows, crs_text, qgis_crs


def chosen_operations(
    context: QgsProcessingContext, values: Iterable[Any]
) -> list[tuple[str | None, str | None, str, bool]]:
    """Those by which QGIS draws on the map, then those between two of the layers in ``values``.

    Each is the fields of an ``Operation``, which cannot be imported on QGIS's thread.
    """
    chosen = context.transformContext()
    named = [code for pair in chosen.coordinateOperations() for code in pair]
    if not named:
        return []
    used = _distinct(_crs_texts(values))
    known = _distinct([*map(crs_text, used), *named])
    on_map = context.project().crs() if context.project() else QgsCoordinateReferenceSystem()
    if on_map.isValid():
        pairs = [*((crs, on_map) for crs in known), *combinations(used, 2)]
    else:
        pairs = list(combinations(known, 2))
    return [
        (crs_text(a), crs_text(b), pipeline, chosen.mustReverseCoordinateOperation(a, b))
        for a, b in pairs
        if (pipeline := chosen.calculateCoordinateOperation(a, b))
    ]


def _crs_texts(values: Iterable[Any]) -> Iterator[str | None]:
    for value in values:
        if isinstance(value, Rows):
            yield value.crs
        elif isinstance(value, list):
            yield from _crs_texts(value)


def _distinct(texts: Iterable[str | None]) -> list[QgsCoordinateReferenceSystem]:
    return [crs for crs in map(qgis_crs, dict.fromkeys(texts)) if crs.isValid()]
