"""The stretches without a radio link, as a layer of a plan in the panel."""

from qgis import processing
from qgis.core import QgsProject

from perch.ui.plans import storage
from perch.ui.plans.compare import rows_of
from perch.ui.plans.kept import plans_in
from support.geo import frame
from support.window import add_to_project, finish_tasks, press


def test_the_panel_keeps_compares_saves_and_reopens_them(window, monkeypatch, tmp_path):
    monkeypatch.setattr("perch.ui.report.render_report", lambda *_, **__: "")
    project, listing = QgsProject.instance(), window.plugin.panel.listing
    job = add_to_project({"SITES": frame([(3000, 0)]), "BASES": frame([(0, 0)])})

    def plan(**radio):
        dialog = processing.createAlgorithmDialog("perch:patrol", {**job, "ALTITUDE": 0, **radio})
        press(dialog, "Run")
        finish_tasks()
        return plans_in(project)[0]

    unmodelled = plan()
    assert "DARK" not in unmodelled.layers and listing.isColumnHidden(5)
    linked, dark = plan(RADIO_RANGE=5000), plan(RADIO_RANGE=2000)
    assert list(dark.layers)[-3:] == ["ROUTES", "DARK", "COVERAGE"]
    assert [listing.topLevelItem(row).text(5) for row in range(3)] == ["34", "0", ""]
    assert not listing.isColumnHidden(5)
    assert ["Without a radio link", "33.3%", "0%", "–"] in rows_of([dark, linked, unmodelled])

    for name, saved in (("linked", linked), ("dark", dark)):
        storage.save(saved, tmp_path / f"{name}.gpkg")
    project.clear()
    assert storage.open_plan(project, tmp_path / "linked.gpkg").layers["DARK"].featureCount() == 0
    layer = storage.open_plan(project, tmp_path / "dark.gpkg").layers["DARK"]
    assert [round(stretch["dark_m"]) for stretch in layer.getFeatures()] == [2000]
    assert [each.label() for each in layer.renderer().categories()] == ["No link, for too long"]
