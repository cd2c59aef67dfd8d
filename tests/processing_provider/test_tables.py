"""Values survive the way from a CSV file, a workbook or a GeoPackage through QGIS's own types."""

import datetime as dt

import pytest
from osgeo import ogr
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.processing_provider.core.layers import to_frame
from perch.processing_provider.core.parameters import Call, Layer
from support.jobs import job

HOUR = 3600


def csv_layer(tmp_path, text, options="xField=lon&yField=lat&crs=EPSG:4326", encoding="utf-8"):
    path = tmp_path / "sïtes 1.csv"
    path.write_bytes(text.encode(encoding))
    return QgsVectorLayer(
        f"{path.as_uri()}?encoding={encoding}&{options}", "pylons", "delimitedtext"
    )


def one_site(tmp_path, cells, detect):
    options = f"xField=lon&yField=lat&crs=EPSG:4326&detectTypes={detect}"
    return csv_layer(tmp_path, f"lon,lat,a,b\n15.02,45,{cells}\n", options)


@pytest.fixture
def read(run):
    """A layer as an algorithm gets it, and what the user is told."""

    def read(layer):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("perch:schedule")
        call = Call(algorithm, {"SITES": layer}, QgsProcessingContext(), QgsProcessingFeedback())
        rows = Layer("SITES", "", "").read(call)
        sites = Scene(Job(to_frame(rows))).first
        sites.monitor.warnings += rows.warnings
        return sites

    return read


@pytest.mark.parametrize("detect", ["yes", "no"])
@pytest.mark.parametrize(
    ("cells", "start", "hours"),
    [
        ("0830,0930", "8:00", [0.5, 1.5]),
        ("8.30,9.30", "8:00", [0.5, 1.5]),
        ("8.20,9.40", "8:20", [0, 4 / 3]),
        ("46085.354,46085.375", "8:00", [0.5, 1]),
        ("1600416000,1600419600", "2020-09-18 08:00", [0, 1]),
        ("1600416000000,1600419600000", "2020-09-18 07:00", [1, 2]),
        ("1899-12-30 08:00:00,1899-12-30 09:00:00", "2026-03-04 7:00", [1, 2]),
        ("22:00,02:00", "21:00", [1, 5]),
        ("4 Mar 2026 08:30,4 Mar 2026 09:00", "8:00", [0.5, 1]),
        ("2026-03-04T08:30:00+01:00,2026-03-04T09:00:00+01:00", "7:00Z", [0.5, 1]),
        ("900,1800", None, [0.25, 0.5]),
    ],
)
def test_windows_in_a_csv_file(read, tmp_path, detect, cells, start, hours):
    opens, closes = read(one_site(tmp_path, cells, detect)).windows("a", "b", start)
    assert [opens[0] / HOUR, closes[0] / HOUR] == pytest.approx(hours)


@pytest.mark.parametrize("detect", ["yes", "no"])
def test_a_duration_and_a_dotted_cost_in_a_csv_file(read, tmp_path, detect):
    sites = read(one_site(tmp_path, "00:05:00,12.000", detect))
    assert (sites.durations("a", 0)[0], sites.numbers("b", 0)[0]) == (300, 12)
    assert len(sites.monitor.warnings) == 1 and "12000 or 12" in sites.monitor.warnings[0]


@pytest.mark.parametrize("driver", ["XLSX", "ODS", "GPKG"])
def test_time_fields_of_workbooks_and_geopackages(read, tmp_path, driver):
    path = tmp_path / f"times.{driver.lower()}"
    cells = {
        "a": (ogr.OFTDateTime, "2026/03/04 08:30:00"),
        "b": (ogr.OFTTime, "09:00:00"),
        "work": (ogr.OFTTime, "00:05:00"),
    }
    book = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    sheet = book.CreateLayer("sheet", geom_type=ogr.wkbNone)
    for name, (kind, _) in cells.items():
        sheet.CreateField(ogr.FieldDefn(name, kind))
    row = ogr.Feature(sheet.GetLayerDefn())
    for name, (_, text) in cells.items():
        row.SetField(name, text)
    sheet.CreateFeature(row)
    del row, sheet, book
    table = QgsVectorLayer(str(path), "table")
    sites = read(with_points(table))
    assert [end[0] for end in sites.windows("a", "b", dt.time(8))] == [1800, HOUR]
    assert sites.durations("work", 0)[0] == 300


def with_points(table):
    import processing

    placed = {"INPUT": table, "EXPRESSION": "make_point(15, 45)", "OUTPUT_GEOMETRY": 2}
    points = processing.run("native:geometrybyexpression", {**placed, "OUTPUT": "memory:"})[
        "OUTPUT"
    ]
    points.setCrs(points.crs().fromEpsgId(4326))
    return points


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("ends", [("\r\n", "\n"), ("\r", "\n"), ("\n", "\r")])
def test_mixed_line_ends_lose_no_row(read, tmp_path, ends, encoding):
    text = "lon,lat,w{0}15,45,1{0}15.1,45,2{1}15.2,45,3{1}15.3,45,4{1}".format(*ends)
    layer = csv_layer(tmp_path, text, encoding=encoding)
    sites = read(layer)
    assert sites.numbers("w", 0).tolist() == [1, 2, 3, 4]
    assert layer.featureCount() == 4 or "mixed line ends" in sites.monitor.warnings[0]


def test_a_line_break_inside_a_cell_is_no_mixed_line_end(read, tmp_path):
    sites = read(csv_layer(tmp_path, 'lon,lat,note\r\n15,45,"one\ntwo"\r\n15.1,45,\r\n'))
    assert (len(sites), sites.monitor.warnings) == (2, [])


@pytest.mark.parametrize("name", ["SITES", "BASES", "CANDIDATES"])
def test_a_table_without_geometry_is_sent_to_the_tool_that_makes_points(run, tmp_path, name):
    path = tmp_path / "table.csv"
    path.write_text("name,lon,lat\na,15,45\n")
    with pytest.raises(QgsProcessingException, match="Create points layer from table"):
        run("network", **{**job("network"), name: path})
