"""Tiny legs and ragged coverage, which QGIS's defaults cannot draw."""

import subprocess
import sys

import numpy as np
import shapely
from qgis.core import (
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMarkerLineSymbolLayer,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
    QgsVectorSimplifyMethod,
)
from qgis.PyQt.QtCore import QSize

from perch.ui.fieldmaps.looks import dress
from perch.ui.maps import styles
from support.geo import boxes, frame
from support.processing import layer, write_package

SIMPLIFY = QgsVectorSimplifyMethod.SimplifyHint
# For a process of its own, since a hang cannot be interrupted.
DRAW = """
import sys
from pathlib import Path
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QSize
from perch.scripts.headless import pyqgis

def draw(layer):
    for zoom in range(-4, 12):
        settings, extent = QgsMapSettings(), layer.extent().buffered(10)
        extent.scale(2.0**zoom)
        settings.setLayers([layer])
        settings.setOutputSize(QSize(200, 200))
        settings.setExtent(extent)
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
    print(layer.name(), layer.featureCount())

def main(folder, project):
    project.read(str(folder / "old.qgs"))
    for name in ("new", "old"):
        draw(project.mapLayersByName(name)[0])
    draw(project.addMapLayer(QgsVectorLayer(str(folder / "routes.gpkg"), "file")))

with pyqgis():
    main(Path(sys.argv[1]), QgsProject.instance())
"""


def arrows(routes):
    symbols = routes.renderer().symbols(QgsRenderContext())
    parts = (part for symbol in symbols for part in symbol.symbolLayers())
    return [part for part in parts if isinstance(part, QgsMarkerLineSymbolLayer)]


def as_released(routes):
    for arrow in arrows(routes):
        arrow.setAverageAngleLength(4)
    return routes


def tiny_legs():
    """From what only rounding parts to a millimetre, and straight up."""
    ends = [(size, 0, 0) for size in (0, 6e-11, 3e-10, 1e-8, 1e-6, 1e-3)] + [(0, 0, 50)]
    lines = [f"LINESTRING Z (0 0 0, {x} {y} {z})" for x, y, z in ends]
    places = {"from_id": "a", "to_id": "b", "to_kind": "site"}
    return frame(lines, route=[1] * len(lines), name="r", seq=1, **places)


def test_tiny_legs_draw_at_any_zoom_also_in_a_style_that_an_earlier_release_saved(
    qgis_app, tmp_path
):
    path, project = tmp_path / "routes.gpkg", QgsProject()
    write_package(tiny_legs(), path)
    new, old = (project.addMapLayer(QgsVectorLayer(str(path), name)) for name in ("new", "old"))
    styles.routes(new)
    styles.routes(old)
    as_released(old).saveStyleToDatabase("routes", "", True, "")
    assert {arrow.averageAngleLength() for arrow in arrows(new)} == {0}
    project.write(str(tmp_path / "old.qgs"))
    project.clear()
    command = [sys.executable, "-c", DRAW, str(tmp_path)]
    drawn = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert drawn.stdout.split() == ["new", "7", "old", "7", "file", "7"], drawn.stderr


def test_an_old_layout_a_pasted_style_and_old_coverage_are_repaired_but_no_other_layer(provider):
    line = ["LINESTRING (0 0, 9 9)"]
    legs, routes = layer(frame(line, page=[1], part=1, seq=1, inspects=0)), layer(tiny_legs())
    river, coverage = layer(frame(line)), layer(boxes((0, 0, 9, 9)))
    dress({"legs": legs})
    river.setRenderer(as_released(legs).renderer().clone())
    styles.coverage(coverage)
    coverage.setSimplifyMethod(QgsVectorSimplifyMethod())
    assert coverage.simplifyMethod().simplifyHints() != SIMPLIFY.NoSimplification
    QgsProject.instance().addMapLayers([legs, routes, river, coverage])
    routes.setRenderer(river.renderer().clone())
    assert [arrows(it)[0].averageAngleLength() for it in (legs, routes, river)] == [0, 0, 4]
    assert coverage.simplifyMethod().simplifyHints() == SIMPLIFY.NoSimplification
    QgsProject.instance().clear()


def test_ragged_coverage_is_drawn_at_every_scale(qgis_app):
    centres = np.random.default_rng(0).uniform(0, 1000, (4, 40, 2))
    coverage = layer(frame(shapely.union_all(shapely.buffer(shapely.points(centres), 90), axis=1)))
    styles.coverage(coverage)
    for zoom in np.arange(1, 12, 0.25):
        settings, extent = QgsMapSettings(), coverage.extent()
        extent.scale(zoom)
        settings.setLayers([coverage])
        settings.setDestinationCrs(coverage.crs())
        settings.setFlag(QgsMapSettings.Flag.UseRenderingOptimization)
        settings.setOutputSize(QSize(500, 400))
        settings.setExtent(extent)
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        image = job.renderedImage()
        assert len({image.pixel(x, 200) for x in range(500)}) > 1, zoom
