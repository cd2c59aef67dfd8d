"""Algorithms as the window runs them: on QGIS's task threads, with progress and Cancel."""

import threading

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtCore import QEventLoop, Qt

from support.jobs import PLANNERS, job, sample_job
from support.processing import Feedback, arguments


def run_task(name, given, feedback):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"perch:{name}")
    parameters, context = arguments(algorithm, given), QgsProcessingContext()
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    loop, outcome = QEventLoop(), []
    task.executed.connect(lambda *ended: (outcome.extend(ended), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    return outcome


@pytest.mark.parametrize("planner", PLANNERS)
def test_repeated_tasks_survive_and_give_equal_plans(provider, planner):
    given, costs = job(planner), []
    given["OBSTACLES"] = given["OBSTACLES"].to_crs(4326)
    for _ in range(3):
        feedback = QgsProcessingFeedback()
        succeeded, results = run_task(planner, given, feedback)
        assert succeeded, feedback.textLog()
        assert feedback.progress() == 100
        costs.append(results["COST"])
    assert len(set(costs)) == 1


@pytest.mark.parametrize("planner", PLANNERS)
def test_cancel_ends_an_hour_long_search_and_writes_nothing(provider, planner, tmp_path):
    given = {**sample_job(), "TIME_LIMIT": 3600, "ROUTES": tmp_path / "routes.gpkg"}
    if planner == "corridors":
        missions = given.pop("SITES").replace("sites.", "missions.")
        given = {**{k: v for k, v in given.items() if k != "BASES"}, "MISSIONS": missions}
    if planner == "docks":
        del given["BASES"]
    if planner in ("fleet", "schedule"):
        given["RANGE"] = 80_000
    feedback = Feedback()
    feedback.progressChanged.connect(
        lambda percent: percent > 0 and feedback.cancel(), Qt.ConnectionType.DirectConnection
    )
    succeeded, _ = run_task(planner, given, feedback)
    assert not succeeded and not feedback.errors
    assert not list(tmp_path.iterdir())
    for thread in threading.enumerate():
        if thread.name == "perch-engine":
            thread.join(120)
            assert not thread.is_alive()
