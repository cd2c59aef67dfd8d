"""No zone that a user gives is ignored, and each lies where QGIS draws it."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from support import kml
from support.jobs import job
from support.processing import layer

WESTS = (15.02, 15.04, 15.06)
SQUARES = [shapely.box(west, 45, west + 0.01, 45.01) for west in WESTS]
A, B, C = (kml.polygon(kml.ring(west, 45)) for west in WESTS)
LABEL = shapely.Point(15.045, 45.02)


def degrees(*shapes):
    return GeoDataFrame(geometry=list(shapes), crs=4326)


@pytest.fixture
def closed(run):
    """For each of the squares, whether it is closed to flight; and the warnings."""

    def closed(zones, **more):
        probes = degrees(*shapely.centroid(SQUARES))
        start = degrees(shapely.Point(15, 45))
        result = run("distances", FROM=start, TO=probes, OBSTACLES=zones, **more)
        warnings = [line for line in result.warnings if "no way between" not in line]
        return list(result["OUTPUT"].length_m.isna()), " ".join(warnings)

    return closed


@pytest.fixture
def project(provider):
    yield QgsProject.instance()
    QgsProject.instance().clear()


def test_more_obstacles_come_wherever_obstacles_do(provider):
    names = [{d.name() for d in each.parameterDefinitions()} for each in provider.algorithms()]
    taking = [each for each in names if "OBSTACLES" in each]
    assert len(taking) >= 11 and all("MORE_OBSTACLES" in each for each in taking)


def test_several_layers_count_together_in_any_crs(closed, tmp_path):
    (tmp_path / "c.kml").write_text(kml.document(kml.folder("x"), kml.placemark("c", C)))
    utm = layer(degrees(SQUARES[1]).to_crs(32633))
    more = [utm, str(tmp_path / "c.kml")]
    assert closed(degrees(SQUARES[0]), MORE_OBSTACLES=more) == ([True] * 3, "")
    assert closed(None, MORE_OBSTACLES=[utm]) == ([False, True, False], "")
    far = layer(degrees(shapely.box(20, 50, 21, 51)), "far")
    assert "“far” is near the job" in closed(utm, MORE_OBSTACLES=[far])[1]
    with pytest.raises(QgsProcessingException, match="MORE_OBSTACLES"):
        closed(None, MORE_OBSTACLES=[utm, str(tmp_path / "gone.gpkg")])


def test_a_planner_avoids_more_obstacles_and_its_report_lists_them(run):
    given = job("network")
    wall = layer(given["OBSTACLES"], "wall")
    zones = {"OBSTACLES": None, "MORE_OBSTACLES": [wall]}
    moved = run("network", **{**given, **zones}, REPORT="TEMPORARY_OUTPUT")
    assert moved["COST"] == pytest.approx(run("network", **given)["COST"])
    assert "wall (1)" in Path(moved["REPORT"]).read_text("utf-8")


def test_every_polygon_of_a_kml_is_avoided_however_deep(closed, tmp_path):
    nested = kml.placemark("b", kml.point(15, 45.1), f"<MultiGeometry>{B}</MultiGeometry>")
    folders = (
        kml.folder("Labels", kml.placemark("Tower", kml.point(15, 45.2))),
        kml.folder("Same", kml.placemark("a", A), kml.folder("Inner", nested)),
        kml.folder("Same", kml.placemark("c", C)),
    )
    path = tmp_path / "zones.KML"
    path.write_text(kml.document(*folders))
    for zones in (path, QgsVectorLayer(str(path), "zones")):
        blocked, warnings = closed(zones)
        assert blocked == [True] * 3 and "NOT avoided: Tower." in warnings


def test_every_document_of_a_kmz_is_avoided(closed, tmp_path):
    link = "<NetworkLink><Link><href>{}</href></Link></NetworkLink>".format
    members = {
        "doc.kml": kml.document(kml.placemark("a", A), link("files/b.kml"), link("other.kml")),
        "files/b.kml": kml.document(kml.placemark("b", B)),
        "unlinked.kml": kml.document(kml.placemark("c", C)),
    }
    blocked, warnings = closed(kml.write_kmz(tmp_path / "zones.kmz", members))
    assert blocked == [True] * 3 and "links to other.kml, whose" in warnings


def test_a_chosen_layer_is_kept_to_and_the_others_are_named(closed, tmp_path):
    path = tmp_path / "zones.kml"
    folders = (kml.folder(name, kml.placemark("z", it)) for name, it in zip("ABC", (A, B, C)))
    path.write_text(kml.document(*folders))
    blocked, warnings = closed(f"{path}|layername=A", MORE_OBSTACLES=[f"{path}|layername=C"])
    assert (
        blocked == [True, False, True] and "1 more layer of polygons, NOT avoided: “B”" in warnings
    )

    path = tmp_path / "zones.gpkg"
    for name, shape in (("parks", SQUARES[0]), ("prisons", SQUARES[1]), ("masts", LABEL)):
        degrees(shape).to_file(path, layer=name)
    for zones in (path, f"{path}|layername=parks"):
        assert "NOT avoided: “prisons”." in closed(zones)[1]


@pytest.mark.parametrize("suffix", ["kml", "geojson", "gpkg", "csv"])
def test_a_polygon_sublayer_hides_no_polygon_in_a_collection(closed, tmp_path, suffix):
    shapes = [SQUARES[0], shapely.GeometryCollection([LABEL, SQUARES[1]])]
    path = tmp_path / f"zones.{suffix}"
    if suffix == "csv":
        path.write_text("id;the shape\n" + "".join(f"1;{shape.wkt}\n" for shape in shapes))
        options = "delimiter=;&wktField=the%20shape&geomType=polygon&crs=EPSG:4326"
        zones = QgsVectorLayer(f"{path.as_uri()}?{options}", "zones", "delimitedtext")
    else:
        degrees(*shapes).to_file(path, layer="zones", driver=suffix.upper())
        zones = QgsVectorLayer(f"{path}|layername=zones|geometrytype=Polygon", "zones")
    assert len(list(zones.getFeatures())) == 1
    assert closed(zones)[0] == [True, True, False]


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
@pytest.mark.parametrize("more", [[], [SQUARES[1]]])
def test_a_file_that_starts_with_a_collection_is_read(closed, tmp_path, suffix, more):
    path = tmp_path / f"zones.{suffix}"
    degrees(shapely.GeometryCollection([LABEL, SQUARES[0]]), *more).to_file(path)
    assert closed(path)[0] == [True, bool(more), False]


def test_a_selection_gets_nothing_added_but_a_warning(closed, tmp_path, project):
    path = tmp_path / "zones.geojson"
    degrees(SQUARES[0], shapely.GeometryCollection([LABEL, SQUARES[1]]), SQUARES[2]).to_file(path)
    zones = project.addMapLayer(QgsVectorLayer(f"{path}|geometrytype=Polygon", "zones"))
    zones.selectByIds([0])
    blocked, warnings = closed(QgsProcessingFeatureSourceDefinition(zones.id(), True))
    assert blocked == [True, False, False] and "inside collections (feature 1)" in warnings


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    "outline",
    [
        [(lon, 89.98) for lon in range(-180, 180, 30)],
        [(lon, 89.98) for lon in range(-180, 181, 30)],
        [(10, 89.98), (130, 89.9801), (-110, 89.98)],
        [(-180, 89.98), (180, 89.98), (180, 90), (-180, 90)],
    ],
)
def test_a_zone_over_a_pole_is_flown_around(run, outline, side):
    zone = degrees(shapely.Polygon(np.array(outline) * (1, side)))
    start, *ends = shapely.points([(0, 89.96), (180, 89.96), (179.5, 89.99)] * np.array([1, side]))
    result = run("distances", FROM=degrees(start), TO=degrees(*ends), OBSTACLES=zone)
    # Two tangents and a sixth of the circle, from twice its radius.
    radius = 0.02 * 111_694
    around, inside = result["OUTPUT"].length_m
    assert around == pytest.approx(radius * (2 * 3**0.5 + np.pi / 3), rel=2e-3) and inside is None


def shifted(metres):
    """From the British grid to WGS 84, by a shift that is far from the usual one."""
    return (
        "+proj=pipeline +step +inv +proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 "
        "+y_0=-100000 +ellps=airy +step +proj=push +v_3 +step +proj=cart +ellps=airy +step "
        f"+proj=helmert +x=375 +y={metres} +z=431 +step +inv +proj=cart +ellps=WGS84 +step "
        "+proj=pop +v_3 +step +proj=unitconvert +xy_in=rad +xy_out=deg"
    )


@pytest.mark.parametrize("on_map", ["", "EPSG:4326", "EPSG:27700"])
@pytest.mark.parametrize("places_on_grid", [True, False])
def test_layers_meet_by_the_projects_datum_transformation(run, project, on_map, places_on_grid):
    grid, gps = (QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (27700, 4326))
    chosen = QgsCoordinateTransformContext()
    chosen.addCoordinateOperation(grid, gps, shifted(400))
    project.setTransformContext(chosen)
    project.setCrs(QgsCoordinateReferenceSystem(on_map))
    draw = QgsCoordinateTransform(grid, gps, chosen)

    def placed(shape, on_grid):
        if on_grid:
            return GeoDataFrame(geometry=[shape], crs=27700)
        return degrees(
            shapely.transform(shape, lambda xy: [[*draw.transform(*p)] for p in xy] + 0 * xy)
        )

    start, end = (placed(shapely.Point(400_000, y), places_on_grid) for y in (299_000, 301_000))
    zone = shapely.box(399_950, 299_900, 400_100, 300_100)
    result = run("distances", FROM=start, TO=end, OBSTACLES=placed(zone, not places_on_grid))
    way = [(400_000, 299_000), (399_950, 299_900), (399_950, 300_100), (400_000, 301_000)]
    expected = placed(shapely.LineString(way), places_on_grid).geometry[0]
    assert (
        result["OUTPUT"].geometry.iloc[0].equals_exact(expected, 0.05 if places_on_grid else 5e-7)
    )


def test_missions_leave_by_the_projects_datum_transformation(run, project, tmp_path):
    from field.plans import BASE, MAST, routes_of

    grid, gps = (QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (27700, 4326))
    routes = routes_of([BASE, MAST, BASE])
    routes = routes.set_geometry(routes.translate(-100_000, -4_000_000))
    routes = routes.set_crs(27700, allow_override=True)
    chosen = QgsCoordinateTransformContext()
    chosen.addCoordinateOperation(grid, gps, shifted(400))
    project.setTransformContext(chosen)
    project.setCrs(grid)
    run("export", ROUTES=routes, FORMAT=0, OUTPUT=tmp_path)
    (plan,) = tmp_path.glob("*.plan")
    home = json.loads(plan.read_text())["mission"]["plannedHomePosition"]
    drawn = QgsCoordinateTransform(grid, gps, chosen).transform(400_000, 300_000)
    assert home[:2] == pytest.approx([drawn.y(), drawn.x()], abs=1e-6)

    chosen.addCoordinateOperation(grid, gps, "+proj=hgridshift +grids=no-such-grid.gsb")
    project.setTransformContext(chosen)
    with pytest.raises(QgsProcessingException, match="datum transformation.*grid file"):
        run("export", ROUTES=routes, FORMAT=0, OUTPUT=tmp_path / "other")
