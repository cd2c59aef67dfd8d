"""ED-269 and ED-318."""

import json

import numpy as np
import pytest
import shapely
from pyproj import Geod

from perch.algorithms.errors import PerchError
from perch.algorithms.formats.zones import read_zones, reader
from perch.algorithms.monitor import Monitor

EARTH = Geod(ellps="WGS84")
SQUARE = {"type": "Polygon", "coordinates": [[[7, 46], [7.01, 46], [7.01, 46.01], [7, 46.01]]]}


def ed318(geometry=SQUARE, kind="PROHIBITED", name="Zone", **layer):
    layer = {"lower": 0, "lowerReference": "AGL", "upper": 120, "upperReference": "AGL", **layer}
    properties = {"identifier": "Z1", "name": [{"text": name, "lang": "de"}], "type": kind}
    return {"type": "Feature", "properties": properties, "geometry": {**geometry, "layer": layer}}


def ed269(projection=SQUARE, unit="M", restriction="PROHIBITED"):
    volume = {"uomDimensions": unit, "horizontalProjection": projection}
    volume |= {"lowerLimit": 100, "lowerVerticalReference": "AGL"}
    volume |= {"upperLimit": 1000, "upperVerticalReference": "AMSL"}
    return {"identifier": "Z2", "type": "COMMON", "restriction": restriction, "geometry": [volume]}


def disc(lon, lat, radius):
    extent = {"subType": "Circle", "radius": radius}
    return {"type": "Point", "coordinates": [lon, lat], "extent": extent}


@pytest.fixture
def read(tmp_path):
    def read(*features, document=None, **options):
        path = tmp_path / "zones.json"
        path.write_text(json.dumps({"features": features} if document is None else document))
        monitor = Monitor()
        zones = read_zones(path, monitor=monitor, **options)
        zones.attrs["warnings"] = " ".join(monitor.warnings)
        return zones

    return read


@pytest.mark.parametrize(
    ("lon", "lat", "radius"),
    [(7, 46, 20), (7, 46, 3500), (20, 78, 90_000), (179.99, -17, 5000), (-70, 0, 400_000)],
)
def test_a_circle_contains_the_true_one_and_little_more(read, lon, lat, radius):
    (shape,) = read(ed318(disc(lon, lat, radius))).geometry
    bearings, ones = np.linspace(0, 360, 5001), np.ones(5001)
    for factor, inside in ((1, True), (1.002, False)):
        x, y, _ = EARTH.fwd(lon * ones, lat * ones, bearings, factor * radius * ones)
        assert (shapely.contains_xy(shape, x, y) == inside).all()
    assert shape.is_valid and -180 <= shape.bounds[0] < shape.bounds[2] <= 180


def test_feet_become_metres_and_only_ed269_applies_them_to_the_radius(read):
    circle = {"type": "Circle", "center": [7, 46], "radius": 1000}
    zones = read(ed269(circle, "FT"), ed318(disc(7, 46, 304.8), upper=1000, uom="ft"))
    assert zones.geometry[0].equals_exact(zones.geometry[1], 1e-9)
    assert zones.drop(columns="geometry").dropna(axis=1).to_numpy().tolist() == [
        ["Z2", "Z2", "PROHIBITED", 30.48, "AGL", 304.8, "AMSL", "", 100],
        ["Z1", "Zone", "PROHIBITED", 0, "AGL", 304.8, "AGL", "", 100],
    ]
    assert "radius is read in feet" in zones.attrs["warnings"]


@pytest.mark.parametrize(
    ("layer", "options", "kept"),
    [
        ({"upper": 100}, {}, True),
        ({"upper": 99}, {}, False),
        ({"upper": 99}, {"keep_below": True}, True),
        ({"lower": 100}, {}, True),
        ({"lower": 101}, {"keep_below": True}, False),
        ({"lower": 300, "upper": 400, "uom": "ft"}, {}, True),
        ({"upper": 50, "upperReference": "AMSL"}, {}, True),
        ({"lower": 900, "lowerReference": "AMSL", "upper": None}, {}, True),
        ({"lower": 900, "lowerReference": "AMSL", "upper": None}, {"ground": 800}, True),
        ({"lower": 900, "lowerReference": "AMSL", "upper": None}, {"ground": 799}, False),
        ({"lower": 900, "lowerReference": "WGS84", "upper": None}, {"ground": 750}, True),
        ({"lower": 101, "lowerReference": None}, {"ground": 0}, True),
        ({"lower": 101, "uom": "yd"}, {}, True),
        ({"upper": "1.200"}, {}, True),
        ({"upper": "99,5"}, {}, False),
        ({"upper": "９９", "upperReference": " agl."}, {}, False),
        ({"lower": 150, "upper": 0}, {}, True),
    ],
)
def test_a_zone_is_left_out_only_where_it_surely_misses_the_flight(read, layer, options, kept):
    zones = read(ed318(**layer), altitude=100, **options)
    assert (len(zones), zones.attrs["left_out"]) == (kept, not kept)


def test_only_zones_without_a_restriction_are_left_out_for_their_kind(read):
    kinds = ["NO_RESTRICTION", "USPACE", "CONDITIONAL", "REQ_AUTHORIZATION", "NEW", None]
    zones = read(*(ed318(kind=kind) for kind in kinds), ed269(restriction="no_restriction"))
    assert zones.kind.tolist() == ["USPACE", "CONDITIONAL", "REQ_AUTHORIZATION", "NEW", ""]


def test_each_layer_of_a_collection_has_its_own_limits(read):
    members = [ed318(upper=50)["geometry"], ed318(disc(8, 46, 50), lower=50)["geometry"], SQUARE]
    zone = ed318({"type": "GeometryCollection", "geometries": members}, upper=70)
    assert read(zone, altitude=50).upper_m.tolist() == [50, 120, 70]
    assert read(zone, altitude=80).upper_m.tolist() == [120]


def test_holes_stay_and_a_crossed_ring_loses_no_area(read):
    hole = [[7.002, 46.002], [7.004, 46.002], [7.004, 46.004], [7.002, 46.004]]
    star = [
        [7 + np.sin(0.8 * np.pi * n) / 100, 47 + np.cos(0.8 * np.pi * n) / 100] for n in range(5)
    ]
    parts = [[*SQUARE["coordinates"], hole], [star]]
    (shape,) = read(ed318({"type": "MultiPolygon", "coordinates": parts})).geometry
    assert shape.is_valid
    assert shapely.contains_xy(shape, [7.001, 7.003, 7], [46.003, 46.003, 47]).tolist() == [1, 0, 1]


def test_a_polygon_across_the_antimeridian_is_cut_there(read):
    ring = [[179.9, 0], [-179.9, 0], [-179.9, 0.1], [179.9, 0.1], [179.9, 0]]
    (shape,) = read(ed318({"type": "Polygon", "coordinates": [ring]})).geometry
    assert (len(shape.geoms), shape.area) == (2, pytest.approx(0.02))


@pytest.mark.parametrize("document", [[ed269()], {"UASZoneList": [ed269()]}, ed269(), ed318()])
def test_zones_are_found_however_they_are_wrapped(read, document):
    assert read(document=document).geometry[0].area == pytest.approx(1e-4)


@pytest.mark.parametrize(
    ("geometry", "problem"),
    [
        ({"type": "Point", "coordinates": [7, 46]}, "point without a radius"),
        ({"type": "LineString", "coordinates": [[7, 46], [8, 46]]}, "linestring, not a polygon"),
        ({"type": "Polygon", "coordinates": [[[7, 46], [8, 47], [7, 46]]]}, "encloses no area"),
        ({"type": "Polygon", "coordinates": [[7, 46], [8, 46]]}, "7 is not a longitude"),
        (disc(2_600_000, 1_200_000, 50), "2600000, 1200000 is not a longitude"),
        (disc(7, 46, 0), "radius is not above 0"),
        (disc(7, 46, "wide"), "“wide” is not a number"),
        (disc(7, 46, "3,500"), "“3,500” is not a number"),
        (disc(7, 46, 1e9), "reaches a pole"),
        ({}, "no coordinates"),
    ],
)
def test_a_zone_that_cannot_be_drawn_is_never_dropped_silently(read, geometry, problem):
    features = ed318(), ed318(geometry, name="Mast")
    with pytest.raises(PerchError, match=f"“Mast”.*{problem}.*SKIP_BROKEN"):
        read(*features)
    zones = read(*features, skip_broken=True)
    assert len(zones) == 1 and zones.attrs["left_out"] == 1
    assert "Left out “Mast”" in zones.attrs["warnings"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_encoding_gives_the_same_name(tmp_path, encoding):
    path = tmp_path / "zones.txt"
    path.write_text("\r\n " + json.dumps(ed318(name="Zürich"), ensure_ascii=False), encoding)
    assert read_zones(path)["name"].tolist() == ["Zürich"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"features": [\n{"a": }', "not valid JSON at line 2"),
        (b'{"title": "x"}', "no list of zones"),
        (b"", "neither JSON"),
        (b"PK\x03\x04\xff\xfe", "unpack a zip file"),
        (b" " * 2000, "the limit is"),
    ],
)
def test_a_file_that_is_something_else_is_refused(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(reader, "MAX_FILE_BYTES", 1000)
    (tmp_path / "zones").write_bytes(content)
    with pytest.raises(PerchError, match=message):
        read_zones(tmp_path / "zones")
