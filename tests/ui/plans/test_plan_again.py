"""Plan again, pressed in the panel after the inputs have moved and changed."""

from qgis import processing
from qgis.core import (
    QgsProject,
)

from perch.ui.plans import actions, storage
from perch.ui.plans.kept import plans_in
from support.geo import boxes, frame
from support.processing import layer
from support.stored import SITES, ground, loaded, selection, sent, written
from support.window import finish_tasks, open_dialog, press


def test_plan_again_in_a_moved_folder_flies_the_same_job(window, tmp_path):
    old, new, project = tmp_path / "old", tmp_path / "new", QgsProject.instance()
    sites = loaded(written(SITES, old / "sites.shp"))
    given = {"SITES": selection(sites, "name IN ('n1', 'n2')"), "ID_FIELD": "name", "REPORT": None}
    given["BASES"] = str(written(frame([(0, 0)]), old / "base.geojson"))
    wrong = boxes((900, -500, 1100, 900)).set_crs(3857, allow_override=True)
    zones = loaded(written(wrong, old / "zones.shp"))
    zones.setCrs(sites.crs())
    given.update(MORE_OBSTACLES=[zones.id()], DEM=str(ground(old / "dem.tif")), RANGE=40_000)
    dialog = processing.createAlgorithmDialog("perch:network", given)
    dialog.show()
    press(dialog, "Run")
    finish_tasks()
    dialog.close()
    (first,) = plans_in(project)
    sent(first, old / "plan.gpkg")
    old.rename(new)
    written(SITES[1:], new / "sites.shp")
    panel = window.plugin.panel
    panel.refresh(storage.open_plan(project, new / "plan.gpkg"))
    press(panel, "Plan again")
    finish_tasks()
    second, _ = plans_in(project)
    assert sorted(it["name"] for it in second.layers["SERVED"].getFeatures()) == ["n1", "n2"]
    assert any("sites.shp is used, but it differs" in it.text() for it in window.bar.items())
    assert second.record.counts == first.record.counts
    project.mapLayersByName("sites")[0].dataProvider().deleteFeatures([0])
    press(panel, "Plan again")
    assert "cannot be found: n1 of “sites”" in open_dialog().messageBar().currentItem().text()
    assert len(plans_in(project)) == 2


def test_a_plan_from_before_the_acceleration_is_planned_again_without_one(window):
    given = {"SITES": layer(SITES), "BASES": layer(frame([(0, 0)]), "base"), "ACCELERATION": 0}
    QgsProject.instance().addMapLayers([given["SITES"], given["BASES"]])
    dialog = processing.createAlgorithmDialog("perch:fleet", {**given, "REPORT": None})
    dialog.show()
    press(dialog, "Run")
    finish_tasks()
    dialog.close()
    (plan,) = plans_in(QgsProject.instance())
    del plan.record.values["ACCELERATION"]
    assert actions.edit(plan).createProcessingParameters()["ACCELERATION"] == 0
