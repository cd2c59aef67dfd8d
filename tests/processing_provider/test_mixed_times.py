"""Times in KML, spreadsheets and GeoJSON, where one field holds several kinds of value."""

import json
import zipfile

import pytest
import shapely
from geopandas import GeoDataFrame

from support import kml

BASE = GeoDataFrame(geometry=[shapely.Point(15, 45)], crs=4326)
LONGITUDES = (15.001, 15.002)


@pytest.fixture
def closes(run):
    """The hours after 8:00 at which the sites' windows close, in the file's order."""

    def closes(path, field="t"):
        given = {"CLOSE_FIELD": field, "START": "8:00", "TIME_LIMIT": 1}
        routes = run("schedule", SITES=path, BASES=BASE, **given)["ROUTES"].dropna(subset="close_s")
        visits = zip((line.coords[-1][0] for line in routes.geometry), routes.close_s)
        return [seconds / 3600 for _, seconds in sorted(visits)]

    return closes


def span(text):
    return f"<TimeSpan><end>{text}</end></TimeSpan>"


def own_data(text):
    return f'<ExtendedData><Data name="End"><value>{text}</value></Data></ExtendedData>'


@pytest.mark.parametrize("wrapping", ["{}", "<Folder><name>f</name>{}</Folder>"])
@pytest.mark.parametrize(
    ("element", "texts", "hours"),
    [
        (span, ["2026-03-04T14:00:00+02:00", "2026-03-04T13:00:00Z"], [6, 7]),
        (span, ["2026-03-04", "2026-03-04T14:00:00"], [16, 6]),
        (own_data, ["14:00", "3:00 PM"], [6, 7]),
    ],
)
def test_a_kml_window_closes_as_written(closes, tmp_path, wrapping, element, texts, hours):
    marks = (
        f"<Placemark>{element(text)}<Point><coordinates>{x},45</coordinates></Point></Placemark>"
        for x, text in zip(LONGITUDES, texts)
    )
    (tmp_path / "sites.kml").write_text(kml.document("".join(map(wrapping.format, marks))))
    assert closes(tmp_path / "sites.kml", "end") == hours


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        ([("time", "PT14H30M"), ("time", "PT25H00M00S")], [6.5, 17]),
        ([("date", "2026-03-04"), ("date", "2026-03-04T14:00:00")], [16, 6]),
        ([("time", "PT14H00M00S"), ("date", "2026-03-04T15:00:00")], [6, 7]),
        ([("date", "2026-03-04T14:00:00"), ("time", "PT15H00M00S")], [6, 7]),
    ],
)
def test_an_opendocument_window_closes_as_written(closes, tmp_path, cells, hours):
    def cell(kind, value):
        if kind == "string":
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        return f'<table:table-cell office:value-type="{kind}" office:{kind}-value="{value}">'

    rows = [[("string", "WKT"), ("string", "t")]]
    rows += [[("string", f"POINT({x} 45)"), it] for x, it in zip(LONGITUDES, cells)]
    lines = ("".join(f"{cell(*it)}</table:table-cell>" for it in row) for row in rows)
    table = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    with zipfile.ZipFile(tmp_path / "sites.ods", "w") as book:
        book.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="sites">{table}</table:table>'
            "</office:document-content>",
        )
    (tmp_path / "sites.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="sites"><SrcDataSource relativeToVRT="1">sites.ods'
        '</SrcDataSource><LayerSRS>WGS84</LayerSRS><GeometryField encoding="WKT" field="WKT"/>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    assert closes(tmp_path / "sites.vrt") == hours


@pytest.mark.parametrize(
    ("values", "member", "hours"),
    [
        (["14:00", 3600], {}, [6, 1]),
        (["2026-03-04", "14:00"], {}, [16, 6]),
        (["2026-03-04T14:00:00", "2026-03-04 03:00:00 PM"], {"id": 7}, [6, 7]),
    ],
)
def test_a_geojson_with_mixed_types_or_repeated_ids(closes, tmp_path, values, member, hours):
    points = (shapely.Point(x, 45).__geo_interface__ for x in LONGITUDES)
    features = [
        {"type": "Feature", **member, "properties": {"t": value}, "geometry": point}
        for point, value in zip(points, values)
    ]
    path = tmp_path / "sites.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert closes(path) == hours
