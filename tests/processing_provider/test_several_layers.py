"""Of a file with several layers, nothing is dropped without a word."""

import shutil

import pytest
import shapely
from geopandas import GeoDataFrame
from qgis.core import QgsProcessingException, QgsVectorLayer

from support import kml
from support.jobs import job

HOME = GeoDataFrame(geometry=[shapely.Point(15, 45)], crs=4326)
LINE = "<LineString><coordinates>15.01,45 15.02,45</coordinates></LineString>"
A, B, C = (kml.placemark(name, kml.point(15 + n / 100, 45.01)) for n, name in enumerate("abc"))


def points(count):
    return GeoDataFrame(
        geometry=shapely.points([(15.01, 45 + n / 99) for n in range(count)]), crs=4326
    )


@pytest.fixture
def reached(run):
    """How many places of a source are flown to, and the warnings."""

    def reached(source, start=HOME):
        result = run("distances", FROM=start, TO=source)
        return len(result["OUTPUT"]), " ".join(result.warnings)

    return reached


@pytest.fixture
def folders(tmp_path):
    path = tmp_path / "sites.kml"
    inner = kml.folder("Outer", kml.folder("North", A), kml.folder("South", B, C))
    path.write_text(kml.document(inner))
    return path


def test_all_folders_of_a_kml_are_read_unless_one_is_chosen(reached, folders):
    assert reached(folders) == reached(QgsVectorLayer(str(folders), "sites")) == (3, "")
    assert reached(f"{folders}|layername=South") == (2, "")


def test_all_files_of_a_kmz_are_read_and_links_are_named(reached, tmp_path):
    link = "<NetworkLink><Link><href>{}</href></Link></NetworkLink>".format
    members = {
        "doc.kml": kml.document(A, link("files/b.kml"), link("other.kml")),
        "files/b.kml": kml.document(B),
        "unlinked.kml": kml.document(C),
    }
    count, said = reached(kml.write_kmz(tmp_path / "sites.kmz", members))
    assert count == 3 and "links to other.kml, whose" in said


def test_a_folder_of_another_kind_is_named(reached, tmp_path):
    path = tmp_path / "sites.kml"
    path.write_text(
        kml.document(kml.folder("Wires", kml.placemark("w", LINE)), kml.folder("x", A, B))
    )
    count, said = reached(path)
    assert count == 2 and "lines, in “Wires”, which are NOT read" in said


def test_a_patrol_flies_every_folder_and_is_told_of_several_among_its_bases(run, folders, tmp_path):
    path = tmp_path / "lines.kml"
    path.write_text(kml.document(*(kml.folder(it, kml.placemark(it, LINE)) for it in "AB")))
    result = run("patrol", SITES=path, BASES=folders, ID_FIELD="Name", METHOD=1)
    assert sorted(result["SERVED"].id) == ["A", "B"]
    assert "“North” (1), “South” (2)" in " ".join(result.warnings)


def test_the_tracks_of_a_gpx_are_found_behind_its_empty_waypoints(run, tmp_path):
    track = '<trk><trkseg><trkpt lat="45" lon="15"/><trkpt lat="45.01" lon="15.01"/></trkseg></trk>'
    path = tmp_path / "walk.gpx"
    path.write_text(f'<?xml version="1.0"?><gpx version="1.1">{track}</gpx>')
    result = run("grid", AREA=path, CELL_SIZE=500)
    assert len(result["OUTPUT"]) >= 6 and result.warnings == []


@pytest.mark.parametrize("suffix", ["gpkg", "zip"])
def test_further_layers_are_named_unless_one_is_chosen_or_they_are_in_use(
    reached, tmp_path, suffix
):
    path = tmp_path / f"job.{suffix}"
    (tmp_path / "shapes").mkdir()
    for name, count in (("east", 1), ("west", 2)):
        points(count).to_file(
            path if suffix == "gpkg" else tmp_path / f"shapes/{name}.shp", layer=name
        )
    if suffix == "zip":
        shutil.make_archive(tmp_path / "job", "zip", tmp_path / "shapes")
    count, said = reached(path)
    assert f"NOT read: “{'west' if count == 1 else 'east'}" in said
    chosen = (f"{path}|layername={{}}" if suffix == "gpkg" else f"/vsizip/{path}/{{}}.shp").format
    assert reached(QgsVectorLayer(chosen("west"))) == (2, "")
    assert reached(path, QgsVectorLayer(chosen("west" if count == 1 else "east"))) == (2, "")


def test_an_empty_first_layer_gives_way_to_the_only_other(reached, tmp_path):
    path = tmp_path / "job.gpkg"
    points(1).iloc[:0].to_file(path, layer="draft")
    points(2).to_file(path, layer="east")
    assert reached(path) == (2, "")
    points(3).to_file(path, layer="west")
    with pytest.raises(QgsProcessingException, match="several layers: “east”, “west”"):
        reached(path)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "gml"])
def test_every_feature_of_mixed_geometry_is_read(reached, tmp_path, suffix):
    point, box = shapely.Point(15.01, 45), shapely.box(15.02, 45, 15.021, 45.001)
    path = tmp_path / f"mixed.{suffix}"
    shapes = [shapely.GeometryCollection([point, box]), point, box]
    GeoDataFrame(geometry=shapes, crs=4326).to_file(path)
    assert reached(path)[0] == 3


def test_the_routes_of_a_whole_geopackage_are_checked_against_their_zones(run, tmp_path):
    zones, plan = tmp_path / "zones.geojson", tmp_path / "plan.gpkg"
    job("network")["OBSTACLES"].to_file(zones)
    result = run("network", **{**job("network"), "OBSTACLES": zones})
    for name in ("STATIONS", "ROUTES"):
        result[name].infer_objects().to_file(plan, layer=name.lower())
    checked = run("check", ROUTES=plan)
    assert checked.warnings == [] and "OBSTACLES is taken from the plan" in " ".join(checked.infos)


def test_one_geopackage_serves_as_sites_and_as_zones(run, tmp_path):
    given, path = job("network"), tmp_path / "job.gpkg"
    for name in ("SITES", "OBSTACLES"):
        given[name].to_file(path, layer=name.lower())
    result = run("network", **{**given, "SITES": path, "OBSTACLES": path})
    assert result["DISTANCE"] == run("network", **given)["DISTANCE"]
    checked = run("check", ROUTES=result.layers["ROUTES"])
    assert checked.warnings == [] and "OBSTACLES is taken from the plan" in " ".join(checked.infos)
