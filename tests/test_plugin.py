import gc
import sys

import pytest
from qgis.core import QgsApplication, QgsProcessing, QgsProcessingParameterDefinition, QgsProject
from qgis.PyQt.QtCore import QEventLoop
from qgis.PyQt.QtWidgets import QMenu, QMessageBox, QPushButton

import perch
from perch.algorithms.errors import PerchError
from perch.algorithms.solving import compiler
from perch.ui.dialogs.starting import starting_values
from perch.ui.setup import dependencies
from support.jobs import PLANNERS, job, served
from support.processing import run_algorithm
from support.window import Window

ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced


@pytest.fixture
def plugin(qgis_processing):
    assert not QgsApplication.processingRegistry().providerById("perch")
    plugin = perch.classFactory(Window())
    plugin.initGui()
    yield plugin
    plugin.unload()
    QgsProject.instance().clear()


def entries(plugin):
    return {action.text(): action for action in plugin.menu.menu.actions()}


def test_unloading_and_reloading_leave_nothing_behind(plugin):
    registry, path = QgsApplication.processingRegistry(), list(sys.path)
    algorithms = {algorithm.id() for algorithm in plugin.provider.algorithms()}
    entries(plugin)["Help"].trigger()
    entries(plugin)["Install missing packages"].trigger()
    plugin.unload()
    gc.collect()
    assert not registry.providerById("perch")
    assert not plugin.iface.menu.actions() and not plugin.iface.bar.items()
    assert plugin.iface.window.findChildren(QMenu, "perch") == []
    assert sys.path == path
    plugin.initGui()
    plugin.provider.refreshAlgorithms()
    assert {algorithm.id() for algorithm in plugin.provider.algorithms()} == algorithms


def test_the_menu_names_the_planners_by_their_questions(plugin):
    assert [text.endswith("?") for text in entries(plugin)][:7] == [True] * 6 + [False]


def test_every_dialog_is_explained_and_short(plugin):
    for algorithm in plugin.provider.algorithms():
        assert len(algorithm.shortHelpString()) > 60, algorithm.id()
        inputs = [d for d in algorithm.parameterDefinitions() if not d.isDestination()]
        hidden = ADVANCED | QgsProcessingParameterDefinition.Flag.FlagHidden
        assert [d.name() for d in inputs if not (d.help() or d.name() == "VERBOSE_LOG")] == []
        assert len([d for d in inputs if not d.flags() & hidden]) <= 15, algorithm.id()


@pytest.mark.parametrize("planner", ["network", "docks", "patrol"])
def test_a_planner_that_serves_lines_offers_line_layers(plugin, planner):
    sites = plugin.provider.algorithm(planner).parameterDefinition("SITES")
    assert QgsProcessing.SourceType.TypeVectorLine in sites.dataTypes()


def test_a_model_can_pass_on_the_file_of_a_saved_profile(plugin):
    assert plugin.provider.algorithm("profile").outputDefinition("FILE")


@pytest.mark.parametrize("planner", PLANNERS)
def test_each_planner_runs_on_the_sample_as_its_dialog_opens(plugin, planner):
    entries(plugin)["Open sample project"].trigger()
    assert all(layer.isValid() for layer in QgsProject.instance().mapLayers().values())
    result = run_algorithm(planner, **starting_values(plugin.provider.algorithm(planner)))
    assert served(result)
    if planner == "docks":
        assert result["SHARE"] > result["BUSY_SHARE"] >= 90
    else:
        assert set(result["UNSERVED"].id) <= {"Range feeder"}


@pytest.fixture
def lacking(monkeypatch):
    monkeypatch.setattr(dependencies, "PACKAGES", (dependencies.Package("perchless", "1.0"),))


def test_a_missing_package_is_named_with_its_remedy(plugin, lacking):
    with pytest.raises(Exception, match="lacks: perchless.*Install missing packages.*numpy=="):
        run_algorithm("network", **job("network"))


def test_a_numba_that_does_not_load_shows_its_error_and_can_be_reinstalled(plugin, monkeypatch):
    broken = compiler.Hindrance("broken", "numba is installed but does not load (no llvmlite)")
    started = []
    monkeypatch.setattr(compiler, "hindrance", lambda: broken)
    monkeypatch.setattr(plugin.installer, "start", started.extend)
    entries(plugin)["Install missing packages"].trigger()
    message = plugin.iface.bar.currentItem()
    assert "no llvmlite" in message.text()
    message.findChild(QPushButton).click()
    assert [package.name for package in started] == ["numba"]


def test_nothing_is_installed_before_the_click_and_a_failure_shows_why(
    plugin, lacking, monkeypatch
):
    calls = []

    def install(packages, *_):
        calls.append(packages)
        raise PerchError("No matching distribution <found>")

    monkeypatch.setattr(dependencies, "install", install)
    plugin.installer.offer(quiet=True)
    message = plugin.iface.bar.currentItem()
    assert "perchless" in message.text() and not calls
    loop = QEventLoop()
    QgsApplication.taskManager().allTasksFinished.connect(loop.quit)
    message.findChild(QPushButton).click()
    loop.exec()
    QgsApplication.processEvents()
    text = plugin.iface.window.findChild(QMessageBox).text()
    assert "distribution &lt;found&gt;" in text and "pip install" in text
    assert len(calls) == 1
