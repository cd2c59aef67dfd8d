"""What a user sets on a layer that changes how it is read, and that its address leaves out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsMapLayer,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)

from ..compat import new_field

# The others are always in UTF-8, or say what they are in.
_ENCODED_FORMATS = ("ESRI Shapefile", "CSV", "MapInfo File", "DXF")
_KINDS = {"int": int, "float": float, "str": str}
_AS_STORED = (1, 1.0, 0.0)


def open_bare(kind: Any, address: str, provider: str) -> QgsMapLayer:
    """With no settings: no default style is loaded, and nobody is asked for a CRS."""
    options = kind.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    return kind(address, "", provider, options)


def settings_of(layer: QgsMapLayer) -> dict[str, Any]:
    """Only those that differ from what the file gives when it is opened afresh."""
    settings: dict[str, Any] = {}
    if layer.crs().isValid() and layer.crs() != layer.dataProvider().crs():
        settings["crs"] = _crs_text(layer.crs())
    # Only newer releases of QGIS have it.
    vertical = layer.verticalCrs() if hasattr(layer, "verticalCrs") else None
    if vertical is not None and vertical.isValid() and vertical != layer.crs().verticalCrs():
        settings["vertical_crs"] = _crs_text(vertical)
    if isinstance(layer, QgsVectorLayer):
        settings.update(_of_vector(layer))
    elif isinstance(layer, QgsRasterLayer):
        settings.update(_of_raster(layer))
    return settings


def apply_settings(layer: QgsMapLayer, settings: Mapping[str, Any]) -> None:
    if "crs" in settings:
        layer.setCrs(QgsCoordinateReferenceSystem(settings["crs"]))
    if "vertical_crs" in settings and hasattr(layer, "setVerticalCrs"):
        layer.setVerticalCrs(QgsCoordinateReferenceSystem(settings["vertical_crs"]))
    if "encoding" in settings:
        layer.setProviderEncoding(settings["encoding"])
    for name, kind, expression in settings.get("virtual", ()):
        if layer.fields().lookupField(name) < 0:
            layer.addExpressionField(expression, new_field(name, _KINDS.get(kind, str)))
    for band, ranges, uses_own in settings.get("no_data", ()):
        layer.dataProvider().setUserNoDataValue(band, [QgsRasterRange(*ends) for ends in ranges])
        layer.dataProvider().setUseSourceNoDataValue(band, uses_own)
    if "elevation" in settings and hasattr(heights := layer.elevationProperties(), "setBandNumber"):
        band, scale, offset = settings["elevation"]
        heights.setEnabled(True)
        heights.setBandNumber(band)
        heights.setZScale(scale)
        heights.setZOffset(offset)


def elevation_of(layer: QgsRasterLayer) -> tuple[int, float, float]:
    """The band, scale and offset of a layer that is marked as elevations, from QGIS 3.26 on."""
    marked = layer.elevationProperties()
    if not hasattr(marked, "bandNumber") or not marked.isEnabled():
        return _AS_STORED
    # Its other modes say at what height a picture lies.
    if hasattr(marked, "mode") and marked.mode() != type(marked.mode()).RepresentsElevationSurface:
        return _AS_STORED
    band = marked.bandNumber()
    return band if 1 <= band <= layer.bandCount() else 1, marked.zScale(), marked.zOffset()


def _crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    """A user's own CRS has a code that means nothing on another computer."""
    if crs.authid() and not crs.authid().startswith("USER:"):
        return crs.authid()
    return f"WKT:{crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)}"


def _of_vector(layer: QgsVectorLayer) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    if layer.providerType() == "ogr" and layer.storageType() in _ENCODED_FORMATS:
        fresh = open_bare(QgsVectorLayer, layer.source(), "ogr")
        if fresh.isValid() and fresh.dataProvider().encoding() != layer.dataProvider().encoding():
            settings["encoding"] = layer.dataProvider().encoding()
    fields = layer.fields()
    virtual = [
        [field.name(), _kind_of(field), layer.expressionField(index)]
        for index, field in enumerate(fields)
        if fields.fieldOrigin(index) == QgsFields.FieldOrigin.OriginExpression
    ]
    return {**settings, "virtual": virtual} if virtual else settings


def _kind_of(field: Any) -> str:
    if field.type() == new_field("", float).type():
        return "float"
    return "int" if field.isNumeric() else "str"


def _of_raster(layer: QgsRasterLayer) -> dict[str, Any]:
    provider, no_data = layer.dataProvider(), []
    for band in range(1, layer.bandCount() + 1):
        ranges = [[each.min(), each.max()] for each in provider.userNoDataValues(band)]
        uses_own = provider.useSourceNoDataValue(band)
        if ranges or uses_own != provider.sourceHasNoDataValue(band):
            no_data.append([band, ranges, uses_own])
    settings: dict[str, Any] = {"no_data": no_data} if no_data else {}
    if (elevation := elevation_of(layer)) != _AS_STORED:
        settings["elevation"] = list(elevation)
    return settings
