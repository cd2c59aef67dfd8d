"""The layout's own layers, in a GeoPackage: scratch layers would be empty once reopened."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.errors import PerchError
from ..compat import new_field

# Each layer's table and name, from the top of the map down.
_LAYERS = {
    "marks": ("marks", "Stops"),
    "legs": ("legs", "Legs"),
    "stations": ("stations", "Stations"),
    "sites": ("sites", "Sites"),
    "plan": ("legs", "All routes"),
    "dark": ("dark", "No radio link"),
    "all_dark": ("dark", "No radio link, all routes"),
    "zones": ("zones", "No-fly zones"),
    "coverage": ("coverage", "Coverage"),
    "chart_notes": ("chart_notes", "Chart labels"),
    "chart_lines": ("chart_lines", "Chart lines"),
    "stops": ("stops", "Table of legs"),
    "routes": ("routes", "Atlas pages"),
}


def write_tables(
    path: str,
    tables: Mapping[str, Sequence[Mapping[str, Any]]],
    crs: QgsCoordinateReferenceSystem,
    check: Callable[[], None],
) -> None:
    """Rows keep their order, so a feature's id is its row number, from 1."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG", "UTF-8"
    for options.layerName, rows in tables.items():
        names = [name for name in rows[0] if name != "geometry"]
        fields = QgsFields()
        for name in names:
            fields.append(new_field(name, type(rows[0][name])))
        shape = getattr(QgsWkbTypes.Type, rows[0]["geometry"].geom_type)
        writer = QgsVectorFileWriter.create(
            path, fields, shape, crs, QgsCoordinateTransformContext(), options
        )
        try:
            for row in rows:
                check()
                feature, geometry = QgsFeature(fields), QgsGeometry()
                geometry.fromWkb(row["geometry"].wkb)
                feature.setGeometry(geometry)
                feature.setAttributes([row[name] for name in names])
                if writer.hasError() or not writer.addFeature(feature):
                    raise PerchError(
                        "The layout's data cannot be written, most likely because the disk is "
                        "full. Free some space in the temporary folder."
                    )
        finally:
            del writer  # Closes the file.
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = actions.CreateOrOverwriteLayer


def open_layers(
    path: str, tables: Collection[str], crs: QgsCoordinateReferenceSystem
) -> dict[str, QgsVectorLayer]:
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    layers = {}
    for key, (table, name) in _LAYERS.items():
        if table in tables:
            layers[key] = QgsVectorLayer(f"{path}|layername={table}", name, "ogr", options)
            layers[key].setCrs(crs)
    return layers
