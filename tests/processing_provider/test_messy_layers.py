"""Data as people have it gives the plan that clean data gives, or a message that says why not."""

import json

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from support.geo import CRS, ORIGIN, frame
from support.jobs import NAMES, PLANNERS, SITES, job, served
from support.processing import layer

X, Y = ORIGIN.astype(int)


@pytest.fixture
def clean(run):
    return run("network", **job("network"))["COST"]


def wkt_layer(kind, shapes):
    scratch = QgsVectorLayer(f"{kind}?crs={CRS}&field=name:string", "drawn", "memory")
    for name, shape in zip(NAMES, shapes):
        feature = QgsFeature(scratch.fields())
        feature["name"] = name
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        assert scratch.dataProvider().addFeature(feature)
    return scratch


@pytest.mark.parametrize("planner", PLANNERS)
def test_every_layer_may_have_its_own_crs(run, planner):
    given = job(planner)
    expected = run(planner, **given)
    layers = sorted(name for name, value in given.items() if isinstance(value, GeoDataFrame))
    for name, crs in zip(layers, (3857, 4326, 32617, 2248)):
        given[name] = given[name].to_crs(crs)
    result = run(planner, **given)
    assert served(result) == NAMES
    assert result["COST"] == pytest.approx(expected["COST"], rel=2e-3)
    assert result["ROUTES"].crs == given.get("SITES", given.get("MISSIONS")).crs


@pytest.mark.parametrize("planner", PLANNERS)
def test_failed_geocodes_and_missing_geometry_are_unserved(run, planner):
    given, first = job(planner), "MISSIONS" if planner == "corridors" else "SITES"
    good = given[first].to_crs(4326)
    expected = run(planner, **{**given, first: good})["COST"]
    one = good.geometry.iloc[0]
    bad = [shapely.transform(one, np.zeros_like), shapely.transform(one, np.fliplr), None]
    given[first] = GeoDataFrame(
        {"name": [*NAMES, *"xyz"]}, geometry=[*good.geometry, *bad], crs=4326
    )
    result = run(planner, **given)
    assert result["COST"] == pytest.approx(expected)
    assert sorted(result["UNSERVED"].id) == list("xyz")
    assert list(result["UNSERVED"].geometry.isna()) == [False, False, True]


@pytest.mark.parametrize(
    ("kind", "template"),
    [
        ("PointZM", "Point ZM ({x} {y} 12 3)"),
        ("MultiPoint", "MultiPoint (({x} {y}))"),
        (
            "CurvePolygon",
            "CurvePolygon (CircularString ({w} {y}, {x} {n}, {e} {y}, {x} {s}, {w} {y}))",
        ),
        (
            "MultiPolygonZ",
            "MultiPolygon Z ((({w} {s} 1, {e} {s} 1, {e} {n} 1, {w} {n} 1, {w} {s} 1)))",
        ),
        ("Polygon", "Polygon (({w} {s}, {e} {n}, {e} {s}, {w} {n}, {w} {s}))"),
        ("Polygon", "Polygon (({w} {s}, {e} {s}, {e} {n}, {w} {n}))"),
    ],
)
def test_any_geometry_marks_a_site(run, clean, kind, template):
    shapes = [
        template.format(x=x, y=y, w=x - 1, e=x + 1, s=y - 1, n=y + 1) for x, y in SITES + ORIGIN
    ]
    result = run("network", **{**job("network"), "SITES": wkt_layer(kind, shapes)})
    assert result["COST"] == pytest.approx(clean, abs=0.1)


def test_a_curved_zone_is_avoided_in_its_true_shape(run):
    ring = f"CircularString ({X + 700} {Y}, {X + 2300} {Y}, {X + 700} {Y})"
    zones = wkt_layer("CurvePolygon", [f"CurvePolygon ({ring})"])
    result = run("network", **job("network", [(3000, 0)], ["a"], zones))
    gaps = result["ROUTES"].distance(shapely.Point(X + 1500, Y))
    assert 800 <= gaps.min() < 800.5


def test_a_self_crossing_zone_keeps_both_its_halves(run):
    bow = frame(["POLYGON ((1000 -500, 3000 500, 3000 -500, 1000 500, 1000 -500))"])
    result = run("network", **job("network", [(1200, 0), (2800, 0), (2000, 400)], list("abc"), bow))
    assert list(result["UNSERVED"].id) == ["a", "b"]


@pytest.mark.parametrize("planner", PLANNERS)
def test_repeated_ids_and_sites_at_one_spot_are_all_served(run, planner):
    result = run(planner, **job(planner, [SITES[0]] * 4, ["a", "a", "a (2)", None]))
    assert served(result) == ["4", "a", "a (2)", "a (3)"]
    assert any("repeated" in warning for warning in result.warnings)


def test_each_point_of_a_multipoint_is_a_site(run):
    sites = frame(["MULTIPOINT (900 0, 0 900)"], name=["a"])
    assert served(run("network", **{**job("network"), "SITES": sites})) == ["a", "a (2)"]


@pytest.mark.parametrize("name", ["SITES", "BASES", "OBSTACLES", "CANDIDATES"])
def test_a_layer_without_a_crs_is_named(run, name):
    given = job("network")
    given[name] = given[name].set_crs(None, allow_override=True)
    with pytest.raises(QgsProcessingException, match=f"“{name.lower()}” has no coordinate"):
        run("network", **given)


@pytest.mark.parametrize("planner", PLANNERS)
def test_points_or_lines_as_zones_are_refused(run, planner):
    for shape in ((3000, 0), "LINESTRING (3000 0, 3000 900)"):
        with pytest.raises(QgsProcessingException, match="points or lines.*perch:zones"):
            run(planner, **job(planner, zones=frame([shape])))


def test_a_circle_among_a_files_polygons_is_never_dropped_silently(run, tmp_path):
    path = tmp_path / "mixed.geojson"
    path.write_text(frame([shapely.box(10, 10, 20, 20), (3000, 0)]).to_crs(4326).to_json())
    with pytest.raises(QgsProcessingException, match="points or lines"):
        run("network", **job("network", zones=path))
    polygons = QgsVectorLayer(f"{path}|geometrytype=Polygon", "mixed")
    QgsProject.instance().addMapLayer(polygons)
    polygons.selectAll()
    for zones in (polygons, QgsProcessingFeatureSourceDefinition(polygons.id(), True)):
        assert "NOT avoided" in run("network", **job("network", zones=zones)).warnings[0]
    QgsProject.instance().removeMapLayer(polygons)


def test_only_selected_or_filtered_features_are_planned(run):
    sites = layer(job("network")["SITES"])
    QgsProject.instance().addMapLayer(sites)
    sites.selectByIds([2, 3])
    selection = QgsProcessingFeatureSourceDefinition(sites.id(), True)
    assert served(run("network", **{**job("network"), "SITES": selection})) == ["b", "c"]
    sites.setSubsetString("name > 'd'")
    assert served(run("network", **{**job("network"), "SITES": sites, "ID_FIELD": None})) == [
        "5",
        "6",
    ]
    sites.setSubsetString("name = 'z'")
    with pytest.raises(QgsProcessingException, match="is empty.*filter"):
        run("network", **{**job("network"), "SITES": sites})
    QgsProject.instance().removeMapLayer(sites)


@pytest.mark.parametrize(
    ("encoding", "delimiter", "mark"),
    [("utf-8-sig", ";", ","), ("cp1252", ",", "."), ("utf-16", "\t", ",")],
)
def test_sites_may_come_from_a_spreadsheet(run, tmp_path, encoding, delimiter, mark):
    weights = [1.5, 2, 1200.5, 1, 1, 3]
    given = {**job("network"), "WEIGHT_FIELD": "weight"}
    given["SITES"]["weight"] = weights
    rows = [("name", "x", "y", "weight")] + [
        (f"{name}é", x, y, f"{weight:_} ".replace("_", " ").replace(".", mark))
        for name, (x, y), weight in zip(NAMES, (SITES + ORIGIN).astype(int), weights)
    ]
    path = tmp_path / "sites.csv"
    path.write_bytes("\r\n".join(delimiter.join(map(str, row)) for row in rows).encode(encoding))
    codec = {"utf-8-sig": "UTF-8", "cp1252": "windows-1252", "utf-16": "UTF-16"}[encoding]
    options = (
        f"encoding={codec}&delimiter={json.dumps(delimiter)[1:-1]}&xField=x&yField=y&crs={CRS}"
    )
    sheet = QgsVectorLayer(f"{path.as_uri()}?{options}", "sheet", "delimitedtext")
    result = run("network", **{**given, "SITES": sheet})
    assert served(result) == [f"{name}é" for name in NAMES]
    assert result["COST"] == pytest.approx(run("network", **given)["COST"])


def test_a_csv_row_that_qgis_discards_is_unserved(run, tmp_path):
    path = tmp_path / "sïtes 1.csv"
    path.write_text(f"name;x;y\na;{X + 900};{Y}\nb;#N/A;{Y}\n\nc;;{Y}\n")
    uri = f"{path.as_uri()}?delimiter=;&xField=x&yField=y&crs={CRS}"
    result = run(
        "network", **{**job("network"), "SITES": QgsVectorLayer(uri, "s", "delimitedtext")}
    )
    assert (served(result), list(result["UNSERVED"].id)) == (["a"], ["b", "c"])


def test_a_metre_grid_over_a_province_names_a_size_that_works(run):
    given = job("network", [(150_000, 150_000)], ["a"])
    with pytest.raises(QgsProcessingException, match=r"cells.*\d+ m"):
        run("network", **{**given, "CANDIDATES": None, "CELL_SIZE": 1})
