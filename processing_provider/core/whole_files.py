"""Which layer is meant by a file of separate layers, such as a GeoPackage, chosen as a whole."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsProviderSublayerDetails, QgsVectorLayer

from ...algorithms.common.wording import counted
from ...algorithms.errors import PerchError
from .sublayers import (
    CHOOSE_A_LAYER,
    GPX_VERTICES,
    KINDS,
    layers_in,
    may_hold,
    quoted,
    unread,
    whole_source,
)


def layer_meant(
    layer: QgsVectorLayer, kinds: Collection[str], beside: Sequence[QgsVectorLayer]
) -> tuple[QgsVectorLayer, str]:
    """The first layer or, if that cannot be meant, the only one that can; and any warning.

    ``beside`` are the layers of the run's other inputs, which need no mention.
    """
    uri = whole_source(layer)
    parts = layers_in(uri) if uri else []
    if uri is None or len({part.name() for part in parts}) < 2:
        return layer, ""
    # Where a point of each polygon will do, so will one of each line.
    kinds = KINDS if {"point", "polygon"} <= set(kinds) else kinds
    suited = [part for part in parts if may_hold(part, kinds) and _has_places(part)]
    others = unread(suited, uri, [layer])
    unused = {part.name(): part for part in unread(others, uri, beside)}
    file, names = Path(uri["path"]).name, quoted(list(unused))
    if not unused:
        return layer, ""
    if own := [part.name() for part in suited if part not in others]:
        return layer, (
            f"Of {file} only the layer “{own[0]}” is read. It has "
            f"{counted(len(unused), 'more layer')}, NOT read: {names}. To use another, "
            f"{CHOOSE_A_LAYER}. To use several, join them with “Merge vector layers”."
        )
    if len(unused) > 1:
        raise PerchError(f"{file} has several layers: {names}. To use one, {CHOOSE_A_LAYER}.")
    name, part = unused.popitem()
    return QgsVectorLayer(part.uri().partition("|geometrytype=")[0], name, "ogr"), ""


def _has_places(part: QgsProviderSublayerDetails) -> bool:
    if part.driverName() == "GPX" and part.name() in GPX_VERTICES:
        return False
    layer = QgsVectorLayer(part.uri(), "", "ogr")
    return any(True for _ in layer.getFeatures(QgsFeatureRequest().setLimit(1)))
