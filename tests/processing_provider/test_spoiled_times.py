"""A time is read as its file has it, whatever QGIS and OGR make of it."""

import gzip
import json
import re
import sqlite3
import time
import zipfile
from contextlib import closing

import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.processing_provider.core.layers import to_frame
from perch.processing_provider.core.parameters import Call, Layer
from support.fields import places

HOUR, DAY = 3600, 86_400
FORMS = (
    *("delimited", "delimited csvt", "detected", "csvt", "zipped csvt", "geojson", "gzipped"),
    *("zipped geojson", "geojsonl", "gpkg", "gml", "vrt"),
)
EVENING = ["2024-04-13 09:00:00 AM", "2024-04-13 09:01:00 PM", "2024-04-14 12:40:00 AM"]


def written(folder, form, texts, kind="DateTime"):
    """A layer with a point for each of the texts, which are in its field t."""
    rows = [(n, 15 + n / 1000, text) for n, text in enumerate(texts)]
    table = "n,WKT,t\n" + "".join(f"{n},POINT({x} 45),{text}\n" for n, x, text in rows)
    point = {"type": "Point"}
    features = [
        {
            "type": "Feature",
            "properties": {"n": n, "t": t},
            "geometry": {**point, "coordinates": [x, 45]},
        }
        for n, x, t in rows
    ]
    files = {"log.csv": table}
    if "csvt" in form:
        files["log.csvt"] = f"Integer,WKT,{kind}"
    if form == "geojsonl":
        files = {"log.geojsonl": "\n".join(map(json.dumps, features))}
    elif "geojson" in form or form == "gzipped":
        files = {"log.geojson": json.dumps({"type": "FeatureCollection", "features": features})}
    for name, text in files.items():
        (folder / name).write_text(text)
    source, provider = str(folder / min(files)), "ogr"
    if form.startswith("delimited"):
        source, provider = f"{(folder / 'log.csv').as_uri()}?wktField=WKT", "delimitedtext"
    elif form == "detected":
        source += "|option:AUTODETECT_TYPE=YES"
    elif form.startswith("zipped"):
        with zipfile.ZipFile(folder / "log.zip", "w") as archive:
            for name, text in files.items():
                archive.writestr(name, text)
        source = f"/vsizip/{folder}/log.zip/{min(files)}"
    elif form == "gzipped":
        source += ".gz"
        (folder / "log.geojson.gz").write_bytes(gzip.compress(files["log.geojson"].encode()))
    elif form == "vrt":
        source = str(folder / "log.vrt")
        (folder / "log.vrt").write_text(
            '<OGRVRTDataSource><OGRVRTLayer name="calls"><SrcDataSource relativeToVRT="1">log.csv'
            '</SrcDataSource><SrcLayer>log</SrcLayer><Field name="n" type="Integer"/>'
            f'<Field name="t" type="{kind}"/></OGRVRTLayer></OGRVRTDataSource>'
        )
    elif form in ("gpkg", "gml"):
        source = _declared(source, folder / f"log.{form}", kind)
    layer = QgsVectorLayer(source, "log", provider)
    layer.setCrs(layer.crs().fromEpsgId(4326))
    return layer


def _declared(table, path, kind):
    """The table in another format, whose schema gives the text in t a type."""
    gdal.VectorTranslate(str(path), table)
    if path.suffix == ".gml":
        schema = path.with_suffix(".xsd")
        before, after = schema.read_text().split('name="t"')
        schema.write_text(f'{before}name="t"{after.replace("xs:string", "xs:dateTime", 1)}')
        return str(path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = 1")
        database.execute(
            f"""UPDATE sqlite_master SET sql = replace(sql, '"t" TEXT', '"t" {kind}')"""
        )
    return str(path)


@pytest.fixture
def read(provider):
    """A layer's places, as an algorithm gets them."""

    def read(given):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("perch:docks")
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        call = Call(algorithm, {"SITES": given}, context, QgsProcessingFeedback())
        return Scene(Job(to_frame(Layer("SITES", "", "").read(call)))).first

    yield read
    QgsProject.instance().clear()


@pytest.fixture
def in_california(monkeypatch):
    monkeypatch.setenv("TZ", "America/Los_Angeles")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("texts", "seconds"),
    [
        (EVENING, [32_400, 75_660, 88_800]),
        (["2024-04-13 9:05", "2024-04-13 14:30", "2024-04-13 21h10"], [32_700, 52_200, 76_200]),
        (["04/12/24 09:00:00", "04/13/24 09:00:00"], [32_400, DAY + 32_400]),
        (["2024-03-10T01:50:00-08:00", "2024-03-10T03:10:00-07:00"], [6600, 7800]),
        (["2024-11-03 01:50:00 PDT", "2024-11-03 01:10:00 PST"], [6600, 7800]),
        (["2024-03-10 01:30:00", "2024-03-10 02:30:00"], [5400, 9000]),
    ],
)
def test_a_log_is_read_as_written(read, tmp_path, in_california, form, texts, seconds):
    assert read(written(tmp_path, form, texts)).moments("t").seconds.tolist() == seconds


@pytest.mark.parametrize("form", ["delimited", "detected", "csvt", "geojson", "geojsonl"])
@pytest.mark.parametrize(
    ("texts", "kind", "start", "hours"),
    [
        (["02:00:00 PM", "09:00:00 AM"], "Time", "8:00", [6, 1]),
        (["2:00 PM", "25:00"], "Time", "8:00", [6, 17]),
        (["14:00:00+02:00"], "Time", "8:00Z", [4]),
        (["2026-03-04 9:05", "2026-03-04 14:00"], "DateTime", "8:05", [1, 6 - 1 / 12]),
        (["2026-03-04", "2026-03-04 14:00:00"], "DateTime", "8:00", [16, 6]),
        (["14:00", "90 min"], "Integer", "8:00", [6, 1.5]),
    ],
)
def test_a_window_closes_as_written(read, tmp_path, form, texts, kind, start, hours):
    closes = read(written(tmp_path, form, texts, kind)).windows(None, "t", start)[1]
    assert (closes / HOUR).tolist() == pytest.approx(hours)


@pytest.mark.parametrize("form", ["delimited", "csvt", "geojson", "geojsonl", "gpkg"])
def test_a_selection_in_a_filtered_layer_keeps_its_own_times(read, tmp_path, form):
    layer = QgsProject.instance().addMapLayer(written(tmp_path, form, EVENING))
    assert layer.setSubsetString("n <> '0'")
    assert read(layer).moments("t").seconds.tolist() == [75_660, 88_800]
    layer.selectByExpression("n = 1")
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert read(selection).moments("t").seconds.tolist() == [75_660]


def test_unsaved_edits_count_rather_than_the_file(read, tmp_path):
    layer = written(tmp_path, "geojson", EVENING[:2])
    noon = QDateTime(QDate(2024, 4, 13), QTime(12, 0))
    layer.startEditing()
    layer.changeAttributeValue(0, layer.fields().indexOf("t"), noon)
    added = QgsFeature(layer.fields())
    added.setAttributes([2, noon.addSecs(60)])
    added.setGeometry(QgsGeometry.fromWkt("POINT(15 45.001)"))
    layer.addFeature(added)
    assert sorted(read(layer).moments("t").seconds) == [43_200, 43_260, 75_660]
    layer.rollBack()


def test_a_joined_table_keeps_its_times(read, tmp_path):
    (tmp_path / "times").mkdir()
    table = QgsProject.instance().addMapLayer(written(tmp_path / "times", "delimited", EVENING))
    sites, join = written(tmp_path, "geojson", ["a", "b"]), QgsVectorLayerJoinInfo()
    join.setJoinLayer(table)
    join.setJoinFieldName("n")
    join.setTargetFieldName("n")
    sites.addJoin(join)
    assert read(sites).moments("log_t").seconds.tolist() == [32_400, 75_660]


@pytest.mark.parametrize(
    ("kind", "texts", "serials", "hours"),
    [
        ("Date", ["2026-03-04", "2026-03-05"], {"46085": "46085.5833333333"}, [14, 24]),
        ("Time", ["06:00:00", "12:00:00"], {"0.25": "46085.25", "0.5": "46086.5"}, [6, 36]),
        ("Time", ["06:00:00", "12:00:00"], {"0.25": "1.25"}, [30, 12]),
    ],
)
def test_a_workbook_keeps_what_a_cells_format_hides(read, tmp_path, kind, texts, serials, hours):
    layer = written(tmp_path, "csvt", texts, kind)
    gdal.VectorTranslate(str(tmp_path / "dates.xlsx"), layer.source())
    with (
        zipfile.ZipFile(tmp_path / "dates.xlsx") as dates,
        zipfile.ZipFile(tmp_path / "log.xlsx", "w") as book,
    ):
        for name in dates.namelist():
            content = dates.read(name).decode()
            for shown, stored in serials.items():
                content = re.sub(rf">{re.escape(shown)}(\.?0*)<", f">{stored}<", content)
            book.writestr(name, content)
    (tmp_path / "book.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="log"><SrcDataSource relativeToVRT="1">log.xlsx'
        '</SrcDataSource><LayerSRS>WGS84</LayerSRS><GeometryField encoding="WKT" field="WKT"/>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    sites = read(QgsVectorLayer(str(tmp_path / "book.vrt"), "book"))
    assert (sites.moments("t").seconds / HOUR).tolist() == hours


def test_outputs_carry_the_true_time_and_keep_a_sound_type(read, tmp_path):
    assert read(written(tmp_path, "delimited", EVENING)).column("t") == EVENING
    (sound,) = read(written(tmp_path, "geojson", ["2024/04/13 21:01:00"])).column("t")
    assert sound.isoformat() == "2024-04-13T21:01:00"


@pytest.mark.parametrize(
    "cells",
    [
        *(["041320242359", "041420240001"], [41320242359, 41420240001]),
        *([130420242359, 140420240001], [1132024235900, 1142024000100]),
        ["2024-04-13 23:59:00 PM", "2024-04-14 00:01:00 AM"],
        ["2024-04-13 23:59:00 CST", "2024-04-14 00:01:00 CST"],
        ["2024-04-13T23:59+02:00[Europe/Paris]", "2024-04-14 00:01:00 +0200 CEST"],
    ],
)
def test_further_spellings_of_a_log(cells):
    calls = places(t=cells)
    assert calls.moments("t").seconds.tolist() == [DAY - 60, DAY + 60]
    assert calls.monitor.warnings == []


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([10220240900, 20120240900], "day or with the month"),
        ([240413235900, 240414000100], "no date that Perch knows"),
        (["24/04/13 9:00", "24/04/14 9:00"], "start with the year"),
    ],
)
def test_an_unclear_log_is_refused(cells, cause):
    with pytest.raises(PerchError, match=cause):
        places(t=cells).moments("t")


@pytest.mark.parametrize(("hours", "is_named"), [(range(1, 13), True), (range(6, 13), False)])
def test_a_log_that_has_lost_its_afternoons_is_named(hours, is_named):
    calls = places(t=[f"2024-04-1{day} {hour}:30" for day in range(4) for hour in hours])
    calls.moments("t")
    assert ("AM and PM" in " ".join(calls.monitor.warnings)) == is_named


def test_a_start_without_a_zone_is_on_the_clock_of_its_own_day():
    sites = places(t=["2026-03-28T14:00+01:00", "2026-03-29T14:00+02:00"])
    assert sites.windows(None, "t", "2026-03-29 8:00")[1][1] == 6 * HOUR


def test_windows_that_have_lost_their_times_are_named():
    sites = places(a=["2026-03-04"] * 2, b=["2026-03-04"] * 2)
    sites.windows("a", "b", "8:00")
    assert "no times of day" in sites.monitor.warnings[0]
