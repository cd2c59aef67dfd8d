"""The panel's buttons, pressed as a user would."""

from pathlib import Path

import pytest
from qgis import processing
from qgis.core import (
    QgsMapLayerStyle,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QMessageBox

from perch.ui import sample
from perch.ui.plans.compare import Comparison
from perch.ui.plans.kept import plans_in
from support.geo import ORIGIN, frame
from support.jobs import job
from support.window import add_to_project, finish_tasks, open_dialog, press


@pytest.fixture
def panel(window):
    return window.plugin.panel


@pytest.fixture
def plan_it(window, monkeypatch):
    """Runs a planner's dialog on scratch layers, and returns the plan."""
    # Drawing the report's charts would take most of the time here.
    monkeypatch.setattr(
        "perch.ui.report.render_report", lambda _, plan, *more, **named: plan.summary.headline
    )
    usual = {**add_to_project(job("network")), "ALTITUDE": 0}

    def run(planner="network", **changed):
        dialog = processing.createAlgorithmDialog(f"perch:{planner}", {**usual, **changed})
        dialog.show()
        press(dialog, "Run")
        finish_tasks()
        dialog.close()
        return plans()[0]

    run.values = usual
    return run


def plans():
    return plans_in(QgsProject.instance())


def rows(panel):
    items = map(panel.listing.topLevelItem, range(panel.listing.topLevelItemCount()))
    return [[item.text(column) for column in range(item.columnCount())] for item in items]


def stations(plan, kind="new"):
    """Each by its place, in metres from the origin."""
    found = (each for each in plan.layers["STATIONS"].getFeatures() if each["kind"] == kind)
    points = ((each.geometry().asPoint(), each) for each in found)
    return {(round(p.x() - ORIGIN[0]), round(p.y() - ORIGIN[1])): each for p, each in points}


def again(panel, button="Plan again"):
    count = len(plans())
    press(panel, button)
    finish_tasks()
    assert len(plans()) == count + 1
    return plans()[0]


def choose_file(monkeypatch, path):
    for name in ("getSaveFileName", "getOpenFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))


def test_each_run_is_a_named_group_with_its_answer(window, panel, plan_it):
    assert rows(panel) == [] and [t for t, a in panel.commands.items() if a.isEnabled()] == ["Open"]
    first, second = plan_it(), plan_it(RANGE=20_000)
    assert [row[:3] for row in rows(panel)] == [
        ["Plan 2: network", "0", "6"],
        ["Plan 1: network", str(len(stations(first))), "6"],
    ]
    assert second.group.isVisible() and not first.group.isVisible()
    assert [node.layer() for node in second.group.children()] == list(second.layers.values())
    assert [each.layers["ROUTES"].name() for each in plans()] == ["Routes 2", "Routes"]
    (message,) = window.bar.items()
    assert message.text() == second.record.answer == panel.note.text()
    press(message, "Open report")
    press(panel, "Report")
    pages = [Path(path).read_text("utf-8") for path in window.opened]
    assert pages[0] == pages[1] and second.record.answer in pages[0]
    panel.listing.setCurrentItem(panel.listing.topLevelItem(1))
    assert first.group.isVisible() and not second.group.isVisible()
    panel.listing.topLevelItem(1).setText(0, "Short range")
    assert first.group.name() == "Short range"


def test_edit_opens_the_dialog_as_it_was(panel, plan_it):
    sites = QgsProject.instance().mapLayer(plan_it.values["SITES"])
    sites.selectByIds([1, 3])
    given = {"RANGE": 9250, "CHARGE_TIME": 2700, "CLEARANCE": 0, "SEED": 4, "WIND_FROM": 90}
    plan_it(**given, SITES=QgsProcessingFeatureSourceDefinition(sites.id(), True))
    sites.selectByIds([2])
    press(panel, "Edit")
    shown = open_dialog().createProcessingParameters()
    assert {name: shown[name] for name in given} == given
    assert (shown["ID_FIELD"], shown["EXISTING"]) == ("name", None)
    assert shown["SITES"].selectedFeaturesOnly and sorted(sites.selectedFeatureIds()) == [1, 3]


def test_a_plan_whose_zones_are_gone_does_not_run_without_them(panel, plan_it, tmp_path):
    job("network")["OBSTACLES"].to_file(tmp_path / "zones.geojson")
    plan_it(OBSTACLES=str(tmp_path / "zones.geojson"))
    (tmp_path / "zones.geojson").unlink()
    for button in ("Plan again", "Check"):
        press(panel, button)
        finish_tasks()
        assert "cannot be found: zones" in open_dialog().messageBar().currentItem().text()
        open_dialog().close()
    assert len(plans()) == 1


def test_a_moved_station_stays_where_it_was_put_and_the_plans_compare(window, panel, plan_it):
    first = plan_it()
    place, *_ = stations(first)
    name = stations(first)[place]["name"]
    press(panel, "Move")
    window.drag(place, (place[0] + 300, place[1] + 600))
    second = again(panel)
    ((moved, there),) = ((xy, each) for xy, each in stations(second).items() if each["pinned"])
    assert moved == pytest.approx((place[0] + 300, place[1] + 600), abs=60)
    assert there["name"] == name and there["visits"] > 0 and place not in stations(second)
    assert place in stations(first) and "CHANGES" not in plans()[1].layers
    assert moved in stations(again(panel)), "A pin lasts into later plans."
    assert place not in stations(plans()[0])

    panel.listing.setCurrentItem(panel.listing.topLevelItem(2))
    press(panel, "Compare")
    comparison = panel.findChild(Comparison)
    table = comparison.table
    cells = [[table.item(r, c).text() for c in range(3)] for r in range(table.rowCount())]
    (distance,) = (row[1:] for row in cells if row[0] == "Distance flown")
    assert distance == [f"{each.record.counts['km']:.1f} km" for each in (first, second)]
    assert [row[0] for row in cells if row[0].startswith("Setting")] == [
        "Setting: Stations of an earlier plan, to keep"
    ]
    for canvas, own, other in zip(comparison.maps, (first, second), (second, first)):
        assert own.layers["ROUTES"] in canvas.layers()
        assert other.layers["ROUTES"] not in canvas.layers()
    comparison.maps[0].zoomIn()
    assert comparison.maps[0].center() == comparison.maps[1].center()
    comparison.close()


def test_a_deleted_station_is_not_built_and_an_added_one_is(window, panel, plan_it):
    place, *_ = stations(plan_it())
    press(panel, "Delete")
    window.click(0, 0)
    assert "bases stay put" in panel.note.text()
    window.click(*place)
    press(panel, "Pin")
    window.click(7000, -3500)
    built = stations(again(panel))
    assert place not in built
    assert [xy for xy in built if built[xy]["pinned"]] == [pytest.approx((7000, -3500), abs=60)]
    assert not panel.commands["Pin"].isChecked()


def test_a_what_if_loads_as_a_plan_also_over_a_profile(panel, plan_it):
    first = plan_it(PROFILE="Small quadcopter", WHAT_IF="RANGE", WHAT_IF_VALUES="8000; 20000")
    panel.listing.setCurrentItem(panel.listing.topLevelItem(0).child(1))
    assert panel.listing.currentItem().text(0) == "Range: 20.0 km"
    loaded = again(panel, "Load")
    assert loaded.record.counts == first.record.what_ifs[1]["counts"] != first.record.counts
    assert loaded.record.answer == first.record.what_ifs[1]["answer"]


def test_the_field_tools_open_on_the_chosen_plan(window, panel, plan_it, tmp_path):
    first, second = plan_it(), plan_it(RANGE=20_000, OBSTACLES=None)
    panel.listing.setCurrentItem(panel.listing.topLevelItem(1))
    for button in ("Check", "Export", "Print"):
        press(panel, button)
        dialog = open_dialog()
        shown = dialog.createProcessingParameters()
        assert shown["ROUTES"] == first.layers["ROUTES"].id()
        assert shown["OBSTACLES"] == plan_it.values["OBSTACLES"]
        if button == "Check":
            QgsProject.instance().layerTreeRegistryBridge().setLayerInsertionPoint(second.group, 0)
            press(dialog, "Run")
            finish_tasks()
            top = QgsProject.instance().layerTreeRoot().children()[0]
            assert top.name() == "Findings" and "No fault" in window.bar.currentItem().text()
        if button == "Export":
            press(dialog, "Run")
            finish_tasks()
            press(window.bar.currentItem(), "Open mission folder")
            assert list(Path(window.opened[0]).glob("*.plan"))
        if button == "Print":
            chooser = dialog.wrappers["ROUTES"].wrappedWidget().findChild(QComboBox)
            chooser.setCurrentIndex(chooser.findText("Routes 2", Qt.MatchFlag.MatchStartsWith))
            chooser.activated.emit(chooser.currentIndex())
            shown = dialog.createProcessingParameters()
            assert shown["ROUTES"] == second.layers["ROUTES"].id()
            assert (shown["STATIONS"], shown["OBSTACLES"]) == (second.layers["STATIONS"].id(), None)
        dialog.close()


def test_the_check_opens_with_sites_only_for_a_patrol_of_lines(window, panel, plan_it):
    lines = add_to_project({"SITES": frame(["LINESTRING (3000 500, 4500 500)"], name=["Feeder"])})
    plan_it()
    plan = plan_it("patrol", **lines, TIME_LIMIT=0.2)
    sample.load(QgsProject.instance())
    press(panel, "Check")
    dialog = open_dialog()
    shown = dialog.createProcessingParameters()
    assert (shown["SITES"], shown["UNSERVED"]) == (lines["SITES"], plan.layers["UNSERVED"].id())
    press(dialog, "Run")
    finish_tasks()
    assert "No fault" in window.bar.currentItem().text()
    dialog.close()
    panel.listing.setCurrentItem(panel.listing.topLevelItem(1))
    press(panel, "Check")
    assert open_dialog().createProcessingParameters()["SITES"] is None


def test_a_plan_lasts_in_its_project(panel, plan_it, tmp_path):
    project, plan = QgsProject.instance(), plan_it()
    before = rows(panel), plan.layers["ROUTES"].featureCount(), plan.record
    assert project.write(str(tmp_path / "job.qgz"))
    project.clear()
    QTest.qWait(1)
    assert rows(panel) == []
    assert project.read(str(tmp_path / "job.qgz"))
    QTest.qWait(1)
    assert (rows(panel), plans()[0].layers["ROUTES"].featureCount(), plans()[0].record) == before
    assert again(panel).record.answer == before[2].answer, "Its scratch inputs were kept too."


def test_a_saved_plan_opens_whole_in_another_project(window, panel, plan_it, tmp_path, monkeypatch):
    plan = plan_it()
    before = rows(panel), [(it.name(), it.featureCount()) for it in plan.layers.values()]
    choose_file(monkeypatch, tmp_path / "plan")
    press(panel, "Save")
    QgsProject.instance().clear()
    assert [path.name for path in tmp_path.iterdir()] == ["plan.gpkg"]
    choose_file(monkeypatch, (tmp_path / "plan.gpkg").rename(tmp_path / "sent.gpkg"))
    for _ in range(2):
        press(panel, "Open")
    (opened,) = plans()
    assert (
        rows(panel),
        [(it.name(), it.featureCount()) for it in opened.layers.values()],
    ) == before
    assert opened.layers["STATIONS"].renderer().classAttribute() == "kind"
    press(panel, "Report")
    assert plan.record.answer in Path(window.opened[0]).read_text("utf-8")
    assert again(panel).record.answer == plan.record.answer


def test_saving_replaces_only_an_earlier_save(window, panel, plan_it, tmp_path, monkeypatch):
    plan_it()
    choose_file(monkeypatch, tmp_path / "plan.gpkg")
    for _ in range(2):
        press(panel, "Save")
        assert "is saved as" in window.bar.currentItem().text()
    job("network")["SITES"].to_file(tmp_path / "mine.gpkg")
    mine = (tmp_path / "mine.gpkg").read_bytes()
    choose_file(monkeypatch, tmp_path / "mine.gpkg")
    for button, said in (("Save", "other than a saved plan"), ("Open", "was not saved from")):
        press(panel, button)
        assert said in window.bar.currentItem().text()
    assert (tmp_path / "mine.gpkg").read_bytes() == mine


def test_remove_asks_and_leaves_other_plans_whole(panel, plan_it, monkeypatch):
    plan_it(), plan_it()
    attached = len(QgsProject.instance().attachedFiles())
    for answer, left in ((QMessageBox.StandardButton.No, 2), (QMessageBox.StandardButton.Yes, 1)):
        monkeypatch.setattr(QMessageBox, "question", lambda *_, answer=answer: answer)
        press(panel, "Remove")
        QTest.qWait(1)
        assert len(rows(panel)) == len(QgsProject.instance().layerTreeRoot().findGroups()) == left
    assert len(QgsProject.instance().attachedFiles()) < attached
    assert again(panel).record.answer == plans()[1].record.answer


def test_a_run_into_the_same_file_takes_the_old_plans_layer(plan_it, tmp_path):
    first = plan_it(ROUTES=str(tmp_path / "routes.gpkg"))
    legs = first.layers["ROUTES"].featureCount()
    second = plan_it(ROUTES=str(tmp_path / "routes.gpkg"), RANGE=20_000)
    assert len(list(second.layers["ROUTES"].getFeatures())) == 12 != legs
    assert "ROUTES" not in plans()[1].layers


def test_a_scripts_routes_are_listed_and_a_pasted_style_confuses_no_plans(panel, plan_it, tmp_path):
    first, second = plan_it(), plan_it(RANGE=20_000)
    style = QgsMapLayerStyle()
    style.readFromLayer(first.layers["ROUTES"])
    style.writeToLayer(second.layers["ROUTES"])
    assert [each.layers["ROUTES"] for each in plans()] == [
        each.layers["ROUTES"] for each in (second, first)
    ]
    path = str(tmp_path / "old.shp")
    processing.run("perch:network", {**plan_it.values, "ROUTES": path})
    QgsProject.instance().clear()
    QgsProject.instance().addMapLayer(QgsVectorLayer(path, "Last year"))
    QTest.qWait(1)
    assert rows(panel)[0][0] == "Last year"
    assert panel.commands["Check"].isEnabled() and not panel.commands["Edit"].isEnabled()
