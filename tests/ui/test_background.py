"""Print's dialog, and the layers that then lie under the plan."""

import pytest
from qgis import processing
from qgis.core import (
    QgsAnnotationLayer,
    QgsLayoutItemMap,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from perch.ui.maps.styles import HELPER_PROPERTY
from support.geo import boxes, frame
from support.processing import layer, write_package
from support.terrain import dem_of, write_tiff
from support.window import add_to_project, finish_tasks, open_dialog, press


def plan(**given):
    dialog = processing.createAlgorithmDialog("perch:fleet", {**given, "REPORT": ""})
    dialog.show()
    press(dialog, "Run")
    finish_tasks()
    dialog.close()


def printed_background():
    (layout,) = QgsProject.instance().layoutManager().printLayouts()
    maps = (item for item in layout.items() if isinstance(item, QgsLayoutItemMap))
    layers = max((item.layers() for item in maps), key=len)
    return [each.name() for each in layers if not each.customProperty(HELPER_PROPERTY)]


@pytest.fixture
def add(window):
    def add(made, shown=True):
        assert made.isValid()
        project = QgsProject.instance()
        project.addMapLayer(made, False)
        project.layerTreeRoot().addLayer(made).setItemVisibilityChecked(shown)
        return made

    return add


def test_print_takes_every_layer_on_show_and_no_other(window, add, tmp_path):
    land, hills, table = tmp_path / "land.gpkg", tmp_path / "hills.tif", tmp_path / "masts.csv"
    write_package(boxes((0, 0, 900, 900)).assign(use="wood"), land)
    write_tiff(dem_of([[1, 2], [3, 4]], (0, 0, 900, 900)), hills)
    table.write_text("x,y\n500100,4300100\n")
    add(QgsVectorLayer(str(land), "A hidden twin"), shown=False)
    add(QgsRasterLayer(str(hills), "A hidden raster"), shown=False)
    context = QgsProject.instance().transformContext()
    shown = [
        add(QgsVectorLayer(str(land), "Outlines")),
        add(layer(frame(["LINESTRING (500 0, 500 900)"]), "The plan's own lines")),
        add(layer(frame([(300, 300)]), "Another plan's sites")),
        add(QgsVectorLayer(f"{land}|subset=\"use\" = 'wood'", "Woods")),
        add(QgsVectorLayer(f"{table.as_uri()}?xField=x&yField=y", "Masts", "delimitedtext")),
        add(QgsVectorLayer(str(land), "Fills")),
        add(QgsAnnotationLayer("Notes", QgsAnnotationLayer.LayerOptions(context))),
        add(QgsRasterLayer(str(hills), "Shade")),
        add(QgsRasterLayer(str(hills), "Tints")),
    ]
    base = add_to_project({"BASES": frame([(0, 0)])})
    plan(SITES=shown[2].id(), **base)
    plan(SITES=shown[1].id(), **base)
    press(window.plugin.panel, "Print")
    press(open_dialog(), "Run")
    finish_tasks()
    assert printed_background() == [each.name() for each in shown]
