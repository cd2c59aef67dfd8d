"""What is edited in a plan is in the saved project, and a failed Save keeps the earlier one."""

import resource
import shutil
import signal
from contextlib import contextmanager

import pytest
from field.plans import BASE, MAST, routes_of
from qgis.core import QgsPointXY, QgsProject

from perch.algorithms.errors import PerchError
from perch.ui.plans import storage
from perch.ui.plans.changes import Changes
from perch.ui.plans.kept import KeptPlan, plans_in
from perch.ui.plans.record import Record
from support.geo import frame
from support.processing import layer


@pytest.fixture
def plan(provider):
    project = QgsProject.instance()
    project.clear()
    plan = KeptPlan(project, Record("perch:network", "Plan 1"), {})
    stations = layer(frame([(0, 0), (500, 0)], id=["1", "2"], name=["A", "B"], kind=["new"] * 2))
    plan.add("STATIONS", project.addMapLayer(stations, False))
    storage.keep_in_project(plan)
    yield plan
    project.clear()


def reopened(path):
    """From a copy of what Save wrote, since closing a project tidies its temporary files."""
    project = QgsProject.instance()
    path.parent.mkdir(exist_ok=True)
    assert project.write(str(path))
    sent = shutil.copytree(path.parent, path.parent.with_name(f"{path.parent.name}-sent"))
    project.clear()
    assert project.read(str(sent / path.name))
    return plans_in(project)[0]


def names(stations):
    return [station["name"] for station in stations.getFeatures()]


def rename_first(stations, name, field="name"):
    stations.startEditing()
    key = next(stations.getFeatures()).id()
    assert stations.changeAttributeValue(key, stations.fields().lookupField(field), name)


@pytest.mark.parametrize("suffix", ["qgz", "qgs"])
def test_moved_stations_last_through_two_saves(plan, tmp_path, suffix):
    for turn in (1, 2):
        changes = Changes(plan)
        changes.move(next(changes.layer.getFeatures()), QgsPointXY(turn, 7))
        plan = reopened(tmp_path / str(turn) / f"job.{suffix}")
        moved = next(plan.layers["CHANGES"].getFeatures())
        assert (moved["state"], moved.geometry().asPoint().x()) == ("pinned", turn)


@pytest.mark.parametrize("committed", [False, True])
def test_edits_to_a_plans_layer_are_saved_with_the_project(plan, tmp_path, committed):
    rename_first(plan.layers["STATIONS"], "Roof")
    if committed:
        plan.project.setDirty(False)
        assert plan.layers["STATIONS"].commitChanges(stopEditing=False)
        assert plan.project.isDirty()
    assert names(reopened(tmp_path / "a" / "job.qgz").layers["STATIONS"]) == ["Roof", "B"]


def test_an_edit_is_saved_while_the_layer_is_being_read(plan, tmp_path):
    stations = plan.layers["STATIONS"]
    rename_first(stations, "Roof")
    stations.commitChanges(stopEditing=False)
    reader = stations.getFeatures()
    next(reader)
    for name in ("Mast", "Silo"):
        rename_first(stations, name)
        assert plan.project.write(str(tmp_path / f"{name}.qgz"))
    reader.close()
    for name in ("Mast", "Silo"):
        assert plan.project.read(str(tmp_path / f"{name}.qgz"))
        assert names(plans_in(plan.project)[0].layers["STATIONS"]) == [name, "B"]


def test_edits_to_the_field_maps_layers_are_saved_with_the_project(run, plan, tmp_path):
    def stops():
        layers = plan.project.mapLayers().values()
        return next(it for it in layers if it.source().endswith("_fieldmaps.gpkg|layername=stops"))

    run("fieldmaps", ROUTES=routes_of([BASE, MAST, BASE]), OUTPUT=tmp_path / "maps.pdf")
    rename_first(stops(), "Roof", "place")
    reopened(tmp_path / "a" / "job.qgz")
    assert next(stops().getFeatures())["place"] == "Roof"


def test_the_panels_save_has_edits_that_are_still_in_the_buffer(plan, tmp_path):
    rename_first(plan.layers["STATIONS"], "Roof")
    storage.save(plan, tmp_path / "plan.gpkg")
    plan.project.clear()
    opened = storage.open_plan(plan.project, tmp_path / "plan.gpkg")
    assert names(opened.layers["STATIONS"]) == ["Roof", "B"]


@contextmanager
def files_up_to(size):
    """Writes fail beyond it, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_full_disk_keeps_the_earlier_save(plan, tmp_path):
    path = tmp_path / "plan.gpkg"
    storage.save(plan, path)
    size = path.stat().st_size
    rename_first(plan.layers["STATIONS"], "Roof")
    for share in (0.1, 0.6, 0.9, 0.99):
        with pytest.raises(PerchError, match="cannot be"), files_up_to(int(share * size)):
            storage.save(plan, path)
        assert names(storage.open_table(path, "stations")) == ["A", "B"]
    assert [file.name for file in tmp_path.iterdir()] == ["plan.gpkg"]
