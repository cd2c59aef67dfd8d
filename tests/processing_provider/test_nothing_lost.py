"""No output replaces an input, and a run that fails leaves the disk as it was."""

import os
import shutil
import sqlite3
import zipfile

import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from perch.processing_provider.core import datasets, transaction
from perch.processing_provider.core.algorithm import PerchAlgorithm
from perch.processing_provider.core.outputs import FileOut, FolderOut, Sink
from perch.processing_provider.core.parameters import Layer
from perch.processing_provider.core.sinks import table_destination as table
from perch.ui import sample
from support.geo import frame
from support.processing import Feedback, layer

SITES = frame([(0, 0), (100, 50)], name=["a", "b"])


class Copy(PerchAlgorithm):
    """Every kind of output, without a planner's wait."""

    key = title = help = "copy"

    def inputs(self):
        return [Layer("SITES", "Sites", "")]

    def outputs(self):
        return [
            Sink("A", "First", "", "point"),
            Sink("B", "Second", "", "point"),
            FolderOut("FOLDER", "Folder", ""),
            FileOut("REPORT", "Report", "", "HTML files (*.html)"),
        ]

    def compute(self, values, monitor):
        monitor.info("Computing")
        first = values["SITES"][["name", "geometry"]][:1]
        return {"A": first, "B": first, "FOLDER": {"sites.geojson": "new"}, "REPORT": "new"}


@pytest.fixture
def copy(run):
    return lambda **given: run(Copy().create(), **{"SITES": SITES, **given})


def save(path, *tables):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    for options.layerName in tables or [path.stem]:
        context = QgsProject.instance().transformContext()
        error = QgsVectorFileWriter.writeAsVectorFormatV3(layer(SITES), str(path), context, options)
        assert not error[0]
        options.actionOnExistingFile = QgsVectorFileWriter.CreateOrOverwriteLayer
    return path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def counts(path):
    dataset = ogr.Open(str(path))
    return {each.GetName(): each.GetFeatureCount() for each in dataset}


def refused(action, folder, match="would overwrite", **given):
    before, feedback = contents(folder), Feedback()
    with pytest.raises(QgsProcessingException, match=match):
        action(feedback=feedback, **given)
    assert {path: now for path, now in contents(folder).items() if path in before} == before
    assert {path.name[-4:] for path in contents(folder).keys() - before.keys()} <= {"-wal", "-shm"}
    return feedback


@pytest.mark.parametrize(
    "output",
    [
        "{}/job.gpkg",
        "{}/job",
        "{}/sub/../job.gpkg",
        "{}/soft.gpkg",
        "{}/hard.gpkg",
        "{}/linked/job.gpkg",
        "{}/job.gpkg|layername=sites",
        "ogr:dbname='{}/job.gpkg' table=\"SITES\" (geom)",
        "ogr:dbname='{}/hard.gpkg' table=\"sites\" (geom) sql=",
    ],
)
def test_an_inputs_table_is_refused_under_any_name(copy, tmp_path, output):
    job = save(tmp_path / "job.gpkg", "bases", "sites")
    (tmp_path / "sub").mkdir()
    (tmp_path / "soft.gpkg").symlink_to(job)
    (tmp_path / "linked").symlink_to(tmp_path)
    os.link(job, tmp_path / "hard.gpkg")
    given = {"SITES": f"{job}|layername=sites", "A": output.format(tmp_path)}
    assert refused(copy, tmp_path, r"“First” \(A\) would overwrite.*SITES", **given).infos == []


@pytest.mark.parametrize("source", ["{}", "{}|layerid=0", "{}|layername=SITES|subset=fid > 0"])
def test_an_inputs_table_is_known_however_it_was_opened(copy, tmp_path, source):
    job = save(tmp_path / "job.gpkg", "sites", "other")
    chosen = QgsProcessingFeatureSourceDefinition(source.format(job), featureLimit=1)
    refused(copy, tmp_path, SITES=chosen, A=table(job, "sites"))
    copy(SITES=chosen, A=table(job, "other"))
    assert counts(job) == {"sites": 2, "other": 1}


@pytest.mark.parametrize(
    ("stored", "output", "part"),
    [
        ("sites.shp", "REPORT", "sites.dbf"),
        ("sites.shp", "REPORT", "sites.prj"),
        ("sites.tab", "REPORT", "sites.dat"),
        ("sites.geojson", "FOLDER", ""),
    ],
)
def test_side_files_are_inputs_too(copy, tmp_path, stored, output, part):
    refused(copy, tmp_path, SITES=save(tmp_path / stored), **{output: tmp_path / part})


def test_members_of_archives_and_virtual_layers_are_inputs(copy, tmp_path):
    sites = save(tmp_path / "sites.geojson")
    with zipfile.ZipFile(tmp_path / "job.zip", "w") as archive:
        archive.write(sites, sites.name)
    zipped = QgsVectorLayer(f"/vsizip/{tmp_path}/job.zip/sites.geojson")
    refused(copy, tmp_path, SITES=zipped, REPORT=tmp_path / "job.zip")
    sip.delete(zipped)  # Left to the error's traceback, it outlives QGIS and crashes the exit.
    (tmp_path / "all.vrt").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="sites"><SrcDataSource>{sites}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    refused(copy, tmp_path, SITES=tmp_path / "all.vrt", A=sites)


def test_a_csv_of_coordinates_is_an_input(copy, tmp_path):
    path = tmp_path / "my sites.csv"
    path.write_text("name,x,y\na,1,2\n")
    sites = QgsVectorLayer(f"{path.as_uri()}?xField=x&yField=y&crs=EPSG:4326", "", "delimitedtext")
    refused(copy, tmp_path, SITES=sites, A=path)
    assert len(copy(SITES=sites, A=path.with_suffix(".shp"))["A"]) == 1


def test_rasters_lists_feeds_and_profiles_are_inputs(run, tmp_path):
    def check(algorithm, **given):
        refused(lambda **all: run(algorithm, **all), tmp_path, **given)

    routes = frame(["LINESTRING (0 0, 5 5)"])
    tile = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "tile.tif"), 2, 2)
    tile.SetGeoTransform((0, 1, 0, 2, 0, -1))
    del tile
    gdal.BuildVRT(str(tmp_path / "inner.vrt"), [str(tmp_path / "tile.tif")]).FlushCache()
    gdal.BuildVRT(str(tmp_path / "dem.vrt"), [str(tmp_path / "inner.vrt")]).FlushCache()
    dem, tile = str(tmp_path / "dem.vrt"), tmp_path / "tile.tif"
    check("fieldmaps", ROUTES=routes, BACKGROUND=[dem], OUTPUT=tile)
    check("export", ROUTES=routes, DEM=dem, OUTPUT=tile)
    feed = shutil.copytree(sample.FOLDER / "gtfs", tmp_path / "feed")
    (feed / "trips.txt").rename(feed / "trips.csv")
    for chosen in (feed, feed / "stops.txt"):
        check("transit", GTFS=chosen, DEPOT=SITES, OUTPUT=feed / "trips.csv")
    check("zones", FILE=save(tmp_path / "zones.geojson"), OUTPUT=tmp_path / "zones.geojson")
    (tmp_path / "drone.json").write_text("{}")
    drone = tmp_path / "drone.json"
    check("fleet", SITES=SITES, BASES=SITES, PROFILE=drone, REPORT=drone)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("{}/a.gpkg", "ogr:dbname='{}/a.gpkg' table=\"b\" (geom)"),
        ("{}/a.gpkg|layername=B", "ogr:dbname='{}/a.gpkg' table=\"b\" (geom)"),
        ("{}/a.shp", "{}/a.SHP"),
    ],
)
def test_outputs_share_no_table_and_no_side_file(copy, tmp_path, first, second):
    refused(copy, tmp_path, "both overwrite", A=first.format(tmp_path), B=second.format(tmp_path))


def test_new_tables_go_beside_inputs_that_are_open(copy, tmp_path, qgis_new_project):
    job = save(tmp_path / "job.gpkg", "sites", "notes")
    sites = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{job}|layername=sites"))
    loaded = QgsProcessingOutputLayerDefinition(table(job, "a"), QgsProject.instance())
    for _ in range(2):
        result = copy(SITES=sites, A=loaded, B=f"{job}|layername=b")
        assert list(result["A"].name) == list(result["B"].name) == ["a"]
        assert result["A"].crs == SITES.crs
    assert list(result.context.layersToLoadOnCompletion()) == [f"{job}|layername=a"]
    assert counts(job) == {"sites": 2, "notes": 2, "a": 1, "b": 1}
    assert len(list(sites.getFeatures())) == 2


def test_an_overwritten_geopackage_keeps_its_other_tables(copy, tmp_path):
    mine = save(tmp_path / "mine.gpkg", "notes", "mine")
    assert len(copy(A=mine)["A"]) == 1
    assert counts(mine) == {"notes": 2, "mine": 1}
    book = save(tmp_path / "book.xlsx", "one", "two")
    refused(copy, tmp_path, "several tables", A=book)


def test_an_old_output_is_replaced_whole_and_through_its_link(copy, tmp_path):
    old = save(tmp_path / "old.shp")
    old.with_suffix(".qix").write_text("an index of the old features")
    (tmp_path / "real.html").write_text("old")
    (tmp_path / "link.html").symlink_to(tmp_path / "real.html")
    assert len(copy(A=old, REPORT=tmp_path / "link.html")["A"]) == 1
    assert (tmp_path / "real.html").read_text() == "new" and (tmp_path / "link.html").is_symlink()
    assert not old.with_suffix(".qix").exists() and not list(tmp_path.glob(".*"))


@pytest.fixture
def old_outputs(tmp_path, provider):
    (tmp_path / "report.html").write_text("old")
    return {
        "A": table(save(tmp_path / "plans.gpkg", "a", "notes"), "a"),
        "B": save(tmp_path / "b.shp"),
        "FOLDER": tmp_path / "new" / "folder",
        "REPORT": tmp_path / "report.html",
    }


@pytest.mark.parametrize(
    ("module", "step"), [(transaction, "_move_dataset"), (datasets, "_copy_table")]
)
def test_a_failure_while_saving_restores_every_byte(
    copy, tmp_path, old_outputs, monkeypatch, module, step
):
    real = getattr(module, step)

    def then_fail(*arguments):
        result = real(*arguments)
        if module is datasets:
            raise RuntimeError("disk full")
        if arguments[1].name == "report.html":
            raise OSError(28, "disk full")
        return result

    monkeypatch.setattr(module, step, then_fail)
    refused(copy, tmp_path, "cannot be written: disk full", **old_outputs)


def test_a_locked_geopackage_is_named(copy, tmp_path, old_outputs, monkeypatch):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "10")
    before = contents(tmp_path)
    other = sqlite3.connect(tmp_path / "plans.gpkg")
    other.execute("BEGIN IMMEDIATE")
    with pytest.raises(QgsProcessingException, match="plans.gpkg cannot be written: it is in use"):
        copy(**old_outputs)
    other.close()
    assert contents(tmp_path) == before


def test_cancelling_while_writing_changes_nothing(copy, tmp_path, old_outputs, monkeypatch):
    before, feedback = contents(tmp_path), Feedback()
    real = FileOut.write
    monkeypatch.setattr(FileOut, "write", lambda *given: (real(*given), feedback.cancel())[0])
    assert copy(feedback=feedback, **old_outputs) == {}
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("suffix", "remedy"), [("gpx", "perch:export"), ("dxf", "Export Project")])
def test_a_format_without_fields_is_refused_before_the_run(copy, tmp_path, suffix, remedy):
    said = f"{suffix.upper()} format cannot hold its fields. Save it as a GeoPackage.*{remedy}"
    assert refused(copy, tmp_path, said, A=tmp_path / f"a.{suffix}").infos == []
