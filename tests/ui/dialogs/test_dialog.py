import gc

import pytest
from qgis import processing
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QDoubleSpinBox, QScrollArea

from perch.algorithms.monitor import Monitor
from perch.ui import profiles
from perch.ui.maps.styles import HELPER_PROPERTY
from support.geo import ORIGIN
from support.jobs import job
from support.processing import run_algorithm
from support.window import add_to_project, open_dialog, press


def opened(algorithm, **values):
    processing.createAlgorithmDialog(f"perch:{algorithm}", values).show()
    return open_dialog()


def boxes(dialog, name):
    widget = dialog.wrappers[name].wrappedWidget()
    return widget.findChild(QDoubleSpinBox), widget.findChild(QComboBox)


def shown(dialog, name):
    number, unit = boxes(dialog, name)
    return number.value(), unit.currentText()


def test_people_type_kilometres_and_minutes_and_the_run_gets_metres_and_seconds(window):
    dialog = opened("network", **add_to_project(job("network")))
    gc.collect()
    assert [shown(dialog, name) for name in ("RANGE", "CHARGE_TIME", "CLEARANCE")] == [
        (8, "kilometers"),
        (30, "minutes"),
        (30, "meters"),
    ]
    for name, value, unit in (("RANGE", 2.01, "kilometers"), ("CHARGE_TIME", 1.5, "hours")):
        number, units = boxes(dialog, name)
        units.setCurrentText(unit)
        number.setValue(value)
    values = dialog.createProcessingParameters()
    assert (values["RANGE"], values["CHARGE_TIME"]) == (2010, 5400)
    for given in ((12_345, 100), ("900", "61"), (40_000, 0)):
        dialog.setParameters(dict(zip(("RANGE", "CHARGE_TIME"), given)))
        values = dialog.createProcessingParameters()
        assert (values["RANGE"], values["CHARGE_TIME"]) == tuple(map(float, given))


def test_every_dialog_opens_with_its_own_numbers_and_fits_its_width(window):
    for algorithm in window.plugin.provider.algorithms():
        if algorithm.group() == "Models":
            continue
        dialog = opened(algorithm.name())
        dialog.resize(760, 600)
        QApplication.processEvents()
        form = dialog.mainWidget().findChild(QScrollArea)
        assert form.widget().width() <= form.viewport().width(), algorithm.name()
        for each in algorithm.parameterDefinitions():
            if each.type() in ("number", "distance"):
                value = dialog.wrappers[each.name()].parameterValue()
                assert value == each.defaultValueForGui(), (algorithm.name(), each.name())
        dialog.close()


def test_a_profile_shows_its_figures_and_gives_back_what_was_typed(window):
    dialog = opened("patrol", RANGE=7000)
    chooser = dialog.wrappers["PROFILE"].wrappedWidget()
    for name in profiles.names()[:2]:
        chooser.setCurrentText(name)
        drone = profiles.load(name)
        assert dialog.wrappers["RANGE"].parameterValue() == drone.range != 7000
        assert dialog.wrappers["CHARGE_TIME"].parameterValue() == drone.charge_time
        assert not dialog.wrappers["RANGE"].wrappedWidget().isEnabled()
    chooser.setCurrentIndex(0)
    assert shown(dialog, "RANGE") == (7, "kilometers")
    assert dialog.wrappers["RANGE"].wrappedWidget().isEnabled()


def test_a_base_is_picked_on_the_map(window):
    dialog = opened("fleet")
    press(dialog, "Pick on map")
    assert not dialog.isVisible()
    window.click(500, 500, Qt.MouseButton.RightButton)
    assert dialog.isVisible() and not QgsProject.instance().mapLayers()
    press(dialog, "Pick on map")
    window.click(2000, 1000)
    (base,) = (
        QgsProject.instance().mapLayer(dialog.wrappers["BASES"].parameterValue()).getFeatures()
    )
    point = base.geometry().asPoint()
    assert (point.x() - ORIGIN[0], point.y() - ORIGIN[1]) == pytest.approx((2000, 1000), abs=60)
    assert dialog.isVisible() and not window.bar.items()


def test_a_layouts_layers_are_not_offered(window):
    for name in ("Mine", "Stops"):
        layer = QgsProject.instance().addMapLayer(QgsVectorLayer("Point", name, "memory"))
    layer.setCustomProperty(HELPER_PROPERTY, True)
    chooser = opened("network").wrappers["SITES"].wrappedWidget().findChild(QComboBox)
    assert [chooser.itemText(index).split()[0] for index in range(chooser.count())] == ["Mine"]


def test_opening_a_planner_warms_it_up_on_the_sample(window):
    opened("network")
    QTest.qWait(1)
    ((name, plan),) = window.warmed
    said = []
    plan(Monitor(on_warning=said.append))
    assert name == "perch:network" and "Range feeder" in " ".join(said)


def test_messages_name_the_label_on_the_screen(window):
    said = "CLEARANCE is “Clearance from zones” under Advanced Parameters"
    with pytest.raises(QgsProcessingException, match=said):
        run_algorithm("network", **job("network"), CLEARANCE=-1)
