"""perch:zones through Processing, on the published samples."""

import pytest
from qgis.core import QgsProcessingException, QgsWkbTypes


@pytest.mark.parametrize(
    ("name", "options", "kept", "left_out"),
    [
        ("ed269-sample.json", {"ALTITUDE": 40}, 6, 4),
        ("ed269-sample.json", {"ALTITUDE": 130}, 1, 9),
        ("ed318-collection.json", {"ALTITUDE": 50}, 3, 0),
        ("ed318-geozone-2-layers.json", {"ALTITUDE": 30}, 1, 1),
        ("ed318-geozone-2-layers.json", {"ALTITUDE": 200, "KEEP_BELOW": True}, 2, 0),
        ("ed318-geozone-circle.json", {}, 1, 0),
        ("slovenia.openair", {}, 55, 3),
        ("slovenia.openair", {"GROUND": 600}, 27, 31),
    ],
)
def test_the_samples_give_valid_polygons(run, shared_data, name, options, kept, left_out):
    results = run("zones", FILE=shared_data(f"zones/{name}"), **options)
    zones = results["OUTPUT"]
    assert (len(zones), results["ZONE_COUNT"], results["LEFT_OUT_COUNT"]) == (kept, kept, left_out)
    assert zones.crs == "EPSG:4326" and zones.is_valid.all()
    assert set(zones.geom_type) == {"MultiPolygon"}
    assert zones["name"].str.len().all() and zones.kind.str.len().all()


def test_an_empty_result_is_a_polygon_layer_and_the_log_says_why(run, tmp_path):
    path = tmp_path / "Lufträume.txt"
    path.write_text("AC R\nAN High\nAL 1000ft AGL\nAH FL95\nV X=46:00N 14:30E\nDC 1\n")
    results = run("zones", FILE=path, OUTPUT=tmp_path / "zones.gpkg")
    assert results.layers["OUTPUT"].geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    assert results["OUTPUT"].empty
    assert "Left out 1 zone starting higher than 100 m above the ground: High." in results.infos
    assert any("No zone is left" in line for line in results.warnings)


def test_a_missing_file_is_named(run, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"gone\.json"):
        run("zones", FILE=tmp_path / "gone.json")
