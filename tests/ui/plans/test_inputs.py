"""A plan finds its inputs as they were planned with: from its record, and from its routes."""

import dataclasses
import gzip
import json
import re
import shutil
import zipfile
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)

from perch.algorithms.flight.memory import Memory
from perch.processing_provider.core.parameters import Call
from perch.processing_provider.core.recording import dialog_of
from perch.processing_provider.core.remembered import find_layers, sources_of
from perch.ui import profiles
from perch.ui.compat import new_field
from perch.ui.plans import storage
from perch.ui.plans.inputs import dialog_values
from perch.ui.plans.kept import KeptPlan
from perch.ui.plans.record import RECORD_PROPERTY, Record
from support.geo import CRS, boxes, frame
from support.processing import layer
from support.stored import SITES, ground, loaded, selection, sent, written

WALL = boxes((1400, -300, 1600, 300))
JOB = {"SITES": frame([(3000, 0)]), "BASES": frame([(0, 0)]), "RANGE": 40_000, "ALTITUDE": 100}


@pytest.fixture
def project(provider):
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def context(project):
    context = QgsProcessingContext()
    context.setProject(project)
    return context


@pytest.fixture
def call(provider, project):
    def make(**given):
        context = QgsProcessingContext()
        context.setProject(project)
        given = {name: str(it) if isinstance(it, Path) else it for name, it in given.items()}
        return Call(provider.algorithm("network").create(), given, context, None)

    return make


@pytest.fixture
def recorded(call, project):
    """A plan with the record of a run on these inputs."""

    def make(**given):
        record = dataclasses.replace(dialog_of(call(**given)), algorithm="perch:network")
        plan = KeptPlan(project, record, {})
        plan.add("STATIONS", project.addMapLayer(layer(frame([(0, 0)], name=["A"])), False))
        return plan

    return make


def planned(plan, name="SITES", column="name"):
    """What the dialog would read, and what it calls missing."""
    context = QgsProcessingContext()
    context.setProject(plan.project)
    values, missing = dialog_values(plan)
    source = QgsProcessingUtils.variantToSource(values[name], context)
    return sorted(each[column] for each in source.getFeatures()) if source else None, missing


def fences(run, routes, folder):
    result = run("export", ROUTES=routes, FORMAT=0, OUTPUT=folder)
    assert not [text for text in result.warnings if re.search("no-fly|elevation|differs", text)]
    return json.loads(next(folder.glob("*.plan")).read_text())["geoFence"]["polygons"]


@pytest.mark.parametrize("suffix", ["shp", "geojson", "gpkg"])
def test_a_selection_survives_edits_and_names_what_is_gone(recorded, project, tmp_path, suffix):
    path = written(SITES, tmp_path / f"sites.{suffix}")
    saved = sent(
        recorded(SITES=selection(loaded(path), "name IN ('n1', 'n2')")), tmp_path / "p.gpkg"
    )
    moved = SITES.set_geometry(SITES.translate(30, 0))
    for edited, expected in (
        (SITES[1:], (["n1", "n2"], [])),
        (moved[::-1].assign(note="new"), (["n1", "n2"], [])),
        (SITES[1:].replace("n2", "mast"), (["mast", "n1"], [])),
        (SITES[SITES.name != "n2"], (["n1"], ["n2 of “sites”"])),
        (SITES.iloc[[0, 3]], (None, ["n1, n2 of “sites”"])),
    ):
        project.clear()
        written(edited, path)
        assert planned(storage.open_plan(project, saved)) == expected


def test_a_deleted_feature_is_not_replaced_by_its_unselected_twin(recorded, tmp_path):
    twins = frame([(0, 0), (0, 0), (9, 9)], name=["low", "high", "low"])
    sites = loaded(written(twins, tmp_path / "sites.shp"))
    plan = recorded(SITES=selection(sites, "$id = 0"))
    assert sites.dataProvider().deleteFeatures([0])
    assert planned(plan) == (None, ["low of “sites”"])


def test_a_limit_and_a_layers_filter_give_the_features_that_were_planned(recorded, tmp_path):
    sites = loaded(written(SITES, tmp_path / "sites.shp"))
    sites.setSubsetString("name <> 'n0'")
    plan = recorded(SITES=QgsProcessingFeatureSourceDefinition(sites.id(), False, 2))
    assert dialog_values(plan)[0]["SITES"].featureLimit == 2
    sites.setSubsetString("")
    assert planned(plan) == planned(plan) == (["n1", "n2"], [])
    assert not sites.subsetString() and len(plan.project.mapLayers()) == 3
    plan = recorded(SITES=QgsProcessingFeatureSourceDefinition(sites.id(), False, 2))
    sites.dataProvider().deleteFeatures([0])
    assert planned(plan) == (["n1"], ["n0 of “sites”"])


def test_the_dialogs_filter_is_applied_again(recorded, tmp_path):
    given = QgsProcessingFeatureSourceDefinition(str(written(SITES, tmp_path / "sites.shp")))
    if can_filter := hasattr(given, "filterExpression"):
        given.filterExpression = "name > 'n1'"
    plan = recorded(SITES=given)
    if not can_filter:  # As if a newer QGIS had made the plan.
        plan.record.inputs["SITES"][0]["filter"] = "name > 'n1'"
    assert planned(plan) == (["n2", "n3"], [])


@pytest.mark.parametrize(
    ("count", "chosen", "gone"),
    [(300, 150, "z7 of"), (1300, 1000, "1 selected feature of"), (1400, 1390, "")],
)
def test_many_selected_zones_are_remembered(call, project, context, tmp_path, count, chosen, gone):
    zones = boxes(*((n, 0, n + 1, 1) for n in range(count)))
    zones = zones.assign(name=[f"z{n}" for n in range(count)])
    path = written(zones, tmp_path / "zones.shp")
    memory = Memory(sources=sources_of(call(OBSTACLES=selection(loaded(path), f"$id < {chosen}"))))
    assert len(memory.cells()) < 50
    project.clear()
    written(zones[zones.name != "z7"], path)
    found = find_layers([memory], "OBSTACLES", None, context)
    assert {it["name"] for it in found.layers[0].getFeatures()} == {*zones.name[:chosen]} - {"z7"}
    assert found.gone == [f"{gone} “zones”"] * bool(gone)


def test_a_crs_set_on_the_zones_reaches_the_fence(run, project, tmp_path):
    wrong = WALL.set_crs(3857, allow_override=True)
    zones = loaded(written(wrong, tmp_path / "zones.shp"))
    zones.setCrs(QgsCoordinateReferenceSystem(CRS))
    run("network", **JOB, OBSTACLES=zones.id(), ROUTES=tmp_path / "routes.gpkg")
    project.clear()
    loaded(tmp_path / "zones.shp")
    assert fences(run, tmp_path / "routes.gpkg", tmp_path / "out")


def test_what_is_set_on_layers_is_set_again(recorded, call, project, context, tmp_path):
    path = written(frame([(0, 0)], name=["Łódź"]), tmp_path / "sites.shp", encoding="utf-8")
    path.with_suffix(".cpg").write_text("ISO-8859-1")
    sites = loaded(path)
    sites.setProviderEncoding("UTF-8")
    sites.addExpressionField("2 * 30.5", new_field("work", float))
    dem = project.addMapLayer(QgsRasterLayer(str(ground(tmp_path / "dem.tif")), "dem"))
    dem.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 5)])
    if has_scale := hasattr(dem.elevationProperties(), "setZScale"):
        dem.elevationProperties().setEnabled(True)
        dem.elevationProperties().setZScale(0.1)
    for each in (sites, dem):
        each.setCrs(QgsCoordinateReferenceSystem("EPSG:32601"))
    memory = Memory(sources=json.loads(json.dumps(sources_of(call(DEM=dem.id())))))
    saved = sent(recorded(SITES=sites.id(), DEM=dem.id()), tmp_path / "plan.gpkg")
    (remembered,) = find_layers([memory], "DEM", None, context).layers
    plan = storage.open_plan(project, saved)
    assert planned(plan)[0] == ["Łódź"] and planned(plan, column="work")[0] == [61]
    sites, dem = (project.mapLayer(dialog_values(plan)[0][name]) for name in ("SITES", "DEM"))
    assert {each.crs().authid() for each in (sites, dem, remembered)} == {"EPSG:32601"}
    for each in (dem, remembered):
        assert not has_scale or each.elevationProperties().zScale() == 0.1
        assert [(it.min(), it.max()) for it in each.dataProvider().userNoDataValues(1)] == [(0, 5)]


def packed(folder, form):
    written(WALL, folder / "parts" / "zones.shp")
    ground(folder / "parts" / "dem.tif")
    (folder / "parts" / "zones.csv").write_text(f'WKT,name\n"{WALL.geometry.iloc[0].wkt}",wall\n')
    shutil.make_archive(folder / "all", "zip", folder / "parts")
    text = WALL.to_crs(4326).to_json().encode()
    (folder / "zones.geojson.gz").write_bytes(gzip.compress(text))
    gdal.VectorTranslate(str(folder / "doc.kml"), text.decode(), format="KML")
    with zipfile.ZipFile(folder / "zones.kmz", "w") as archive:
        archive.write(folder / "doc.kml", "doc.kml")
    shutil.rmtree(folder / "parts")
    return form.replace("@", str(folder))


@pytest.mark.parametrize(
    "form",
    [
        "/vsizip/@/all.zip/zones.shp",
        "/vsizip/{@/all.zip}/zones.csv",
        "@/zones.geojson.gz",
        "@/zones.kmz",
    ],
)
def test_packed_files_are_found_also_in_a_moved_folder(run, recorded, project, tmp_path, form):
    old, new = tmp_path / "old", tmp_path / "new place"
    zones = loaded(packed(old, form))
    zones.setCrs(QgsCoordinateReferenceSystem(CRS) if "csv" in form else zones.crs())
    dem = project.addMapLayer(QgsRasterLayer(f"/vsizip/{old}/all.zip/dem.tif", "dem"))
    given = {"OBSTACLES": zones.id(), "DEM": dem.id()}
    run("network", **JOB, **given, ROUTES=old / "routes.gpkg")
    sent(recorded(**given), old / "plan.gpkg")
    old.rename(new)
    assert fences(run, new / "routes.gpkg", tmp_path / "out")
    values, missing = dialog_values(storage.open_plan(project, new / "plan.gpkg"))
    assert not missing and project.mapLayer(values["DEM"]).source().endswith(
        "place/all.zip/dem.tif"
    )
    again = run("network", **JOB, OBSTACLES=values["OBSTACLES"], DEM=values["DEM"])
    assert again["DISTANCE"] > 6100


def job_in(folder):
    (folder / "air").mkdir(parents=True)
    (folder / "bases.csv").write_text("x;y;name\n1;2;Home\n")
    address = f"{(folder / 'bases.csv').as_uri()}?delimiter=;&xField=x&yField=y&crs={CRS}"
    bases = QgsProject.instance().addMapLayer(QgsVectorLayer(address, "bases", "delimitedtext"))
    return {
        "SITES": written(SITES, folder / "data" / "2024" / "sites.shp"),
        "BASES": bases.id(),
        "DEM": ground(folder / "air" / "dem.tif"),
        "PROFILE": Path(shutil.copy(profiles.path_of(profiles.names()[0]), folder / "drone.json")),
    }


@pytest.mark.parametrize("transfer", [shutil.move, shutil.copytree])
def test_a_moved_or_copied_folder_uses_its_own_files(recorded, project, tmp_path, transfer):
    old, new = tmp_path / "old", tmp_path / "sent" / "Zürich 2"
    sent(recorded(**job_in(old)), old / "plans" / "plan.gpkg")
    transfer(old, new)
    plan = storage.open_plan(project, new / "plans" / "plan.gpkg")
    values, missing = dialog_values(plan)
    assert not missing and planned(plan, "BASES")[0] == ["Home"]
    assert all(new in Path(values[name]).parents for name in ("SITES", "DEM", "PROFILE"))


def test_a_moved_project_finds_inputs_that_are_not_loaded(recorded, project, tmp_path):
    plan = recorded(SITES=written(SITES, tmp_path / "old" / "data" / "sites.shp"))
    storage.keep_in_project(plan)
    (tmp_path / "old").rename(tmp_path / "new")
    assert planned(plan) == (None, ["sites"])
    project.setFileName(str(tmp_path / "new" / "job.qgz"))
    assert planned(plan) == (list(SITES.name), [])


def test_a_namesake_does_not_replace_the_original_unnoticed(call, context, tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    zones = written(WALL, old / "data" / "zones.shp")
    written(WALL, old / "zones.shp")
    written(SITES, old / "routes.gpkg")
    memory = Memory(sources=sources_of(call(OBSTACLES=zones)))
    shutil.copytree(old, new, ignore=shutil.ignore_patterns("zones.*"))

    def found(folder):
        routes = QgsVectorLayer(str(folder / "routes.gpkg"))
        (layer,), _, doubts = find_layers([memory], "OBSTACLES", routes, context)
        return Path(layer.source()), len(doubts)

    other = written(boxes((0, 0, 5, 5)), new / "data" / "zones.shp")
    assert found(new) == (zones, 1)
    written(boxes((0, 0, 9, 9)), zones)
    assert found(old) == (zones, 0), "An old copy beside an unmoved plan does not hide the edit."
    shutil.rmtree(old)
    assert found(new) == (other, 0)


def test_zones_that_a_script_gives_as_a_list_are_all_remembered(recorded, call, tmp_path):
    paths = [str(written(WALL, tmp_path / f"{name}.shp")) for name in "ab"]
    values, _ = dialog_values(recorded(OBSTACLES=paths))
    assert [values["OBSTACLES"], *values["MORE_OBSTACLES"]] == paths
    assert len(sources_of(call(OBSTACLES=paths))["OBSTACLES"]) == 2


def test_a_saved_plan_is_checked_against_its_copy_of_scratch_zones(run, project, tmp_path):
    both = boxes((1400, -300, 1600, 300), (-50, -50, 50, 50))
    zones = project.addMapLayer(layer(both, "zones"))
    result = run("network", **JOB, OBSTACLES=selection(zones, "$id = 1"))
    plan = KeptPlan(
        project, dialog_of(Call(result.algorithm, result.inputs, result.context, None)), {}
    )
    plan.add("ROUTES", project.addMapLayer(layer(result["ROUTES"]), False))
    zones.selectByIds([2])
    storage.save(plan, tmp_path / "plan.gpkg")
    assert zones.selectedFeatureIds() == [2]
    project.clear()
    assert len(fences(run, tmp_path / "plan.gpkg", tmp_path / "out")) == 1


def test_what_the_last_release_stored_on_windows_opens_whole(project, context, tmp_path):
    written(SITES, tmp_path / "data" / "sites.shp")
    shutil.copy(profiles.path_of(profiles.names()[0]), tmp_path / "drone.json")
    routes = loaded(written(SITES, tmp_path / "routes.gpkg"))
    address = r"C:\Jobs\data\sites.shp"
    sites = {"id": "sites_1", "name": "sites", "provider": "ogr", "selected": [1, 2]}
    stored = {
        **{"format": 1, "algorithm": "perch:network", "name": "Plan 1", "answer": "", "id": "1"},
        **{"counts": {}, "figures": [], "warnings": [], "what_ifs": []},
        "values": {"SITES": None, "PROFILE": "C:/Jobs/drone.json"},
        "inputs": {"SITES": [{**sites, "source": address}]},
    }
    routes.setCustomProperty(RECORD_PROPERTY, json.dumps(stored))
    plan = KeptPlan(project, Record.stored_on(routes), {"ROUTES": routes})
    memory = Memory(sources={"OBSTACLES": [{"uri": address, "by": "ogr", "selected": [3, 9]}]})
    (zones,), gone, doubts = find_layers([memory], "OBSTACLES", routes, context)
    assert [it["name"] for it in zones.getFeatures()] == ["n3"]
    assert gone == ["feature 9 of “sites”"] and not doubts
    assert planned(plan) == (["n1", "n2"], [])
    assert dialog_values(plan)[0]["PROFILE"] == str(tmp_path / "drone.json")
