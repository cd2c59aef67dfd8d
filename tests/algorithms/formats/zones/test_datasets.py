"""Shapefiles and GeoPackages through Processing, without the GDAL that geopandas brings."""

import shutil

import geopandas.io.file
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from support.geo import boxes


@pytest.fixture
def saved(tmp_path, monkeypatch):
    for engine in ("pyogrio", "fiona"):
        monkeypatch.setattr(geopandas.io.file, engine, False, raising=False)

    def save(name, *options):
        zones = boxes((0, 0, 500, 500), (900, 0, 1400, 500)).to_crs(4326)
        zones = zones.assign(name=["Łódź", "Club"], restriction=["PROHIBITED", "NO_RESTRICTION"])
        source = zones.assign(Floor="Surface", Ceiling="400' AGL").to_json()
        gdal.VectorTranslate(
            str(tmp_path / name), source, options=["-t_srs", "EPSG:3857", *options]
        )
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", ["shp", "zip", "gpkg", "no cpg"])
def test_zones_are_read_with_their_fields_and_crs(run, saved, tmp_path, form):
    (tmp_path / "map").mkdir()
    path = saved("z.gpkg") if form == "gpkg" else saved("map/z.shp", "-lco", "ENCODING=CP1250")
    if form == "zip":
        path = shutil.make_archive(str(tmp_path / "all"), "zip", tmp_path, "map")
    if form == "no cpg":
        path.with_suffix(".cpg").unlink()
    zones = run("zones", FILE=path, ENCODING="cp1250")["OUTPUT"]
    assert zones[["name", "upper_m"]].to_numpy().tolist() == [["Łódź", 121.92]]
    expected = boxes((0, 0, 500, 500)).to_crs(4326).total_bounds
    assert zones.total_bounds == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("suffix", "kept", "message"),
    [(".shx", 0, "needs its .shx"), (".prj", 0, "no coordinate ref"), (".dbf", -60, "Cannot read")],
)
def test_a_shapefile_that_is_not_whole_is_refused(run, saved, suffix, kept, message):
    part = saved("z.shp", "-lco", "ENCODING=UTF-8").with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:kept]) if kept else part.unlink()
    with pytest.raises(QgsProcessingException, match=message):
        run("zones", FILE=part.with_suffix(".shp"))
