"""perch:distances, through Processing."""

import geopandas
import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

from perch.algorithms.space.distances import flight_distances
from support.geo import boxes, frame

WALL = boxes((300, -400, 700, 400))


@pytest.mark.parametrize("crs", [32618, 4326, 3857])
def test_lines_go_around_zones_in_the_first_layers_crs(run, crs):
    origins = frame([(0, 0), (1000, 500)], name=["west", "north"]).to_crs(crs)
    lines = run("distances", FROM=origins, FROM_FIELD="name", TO=frame([(1000, 0)]), OBSTACLES=WALL)
    lines = lines["OUTPUT"]
    assert lines.crs == origins.crs
    assert list(zip(lines.from_id, lines.to_id)) == [("west", "1"), ("north", "1")]
    assert lines.length_m.tolist() == pytest.approx([1400, 500], rel=1e-3)
    assert lines.to_crs(32618).length.tolist() == pytest.approx([1400, 500])


def test_a_pair_with_no_way_keeps_its_row_and_says_why(run):
    fence = shapely.box(1500, -500, 2500, 500).difference(shapely.box(1600, -400, 2400, 400))
    result = run(
        "distances",
        FROM=frame([(0, 0)]),
        TO=frame([(500, 0), (295, 0), (2000, 0), (0, 0), None]),
        OBSTACLES=frame([shapely.box(300, -400, 700, 400), fence]),
        CLEARANCE=10,
    )
    lines = result["OUTPUT"]
    assert lines.length_m.isna().tolist() == [True, True, True, False, True]
    assert lines.length_m.iloc[3] == 0
    for reason, words in zip(
        lines.reason.dropna(), ["inside", "clearance", "close off", "no geom"]
    ):
        assert words in reason
    assert any("4 pairs have no way" in warning for warning in result.warnings)


def test_a_slanted_shared_edge_stays_shut_after_reprojection():
    west = shapely.Polygon([(-77.1, 38.8), (-77.0, 38.8), (-76.97, 38.83), (-77.1, 38.83)])
    east = shapely.Polygon([(-76.993, 38.807), (-76.9, 38.807), (-76.9, 38.821), (-76.979, 38.821)])
    ends = geopandas.GeoDataFrame(
        geometry=shapely.points([(-76.99, 38.805), (-76.975, 38.823)]), crs=4326
    )
    zones = geopandas.GeoDataFrame(geometry=[west, east], crs=4326)
    assert flight_distances(ends, ends, obstacles=zones).length_m.max() > 10_000


def test_too_many_pairs_are_refused_with_a_remedy(run):
    points = frame(list(zip(range(1500), range(1500))))
    with pytest.raises(QgsProcessingException, match=r"2,250,000 lines.*Selected features"):
        run("distances", FROM=points, TO=points)


def test_six_schools_of_washington_lie_inside_zones(shared_data):
    def read(name):
        return geopandas.read_file(shared_data("washington") / f"{name}.geojson")

    shapes = np.append(read("no-fly-zones").geometry, read("military-bases").geometry)
    zones = geopandas.GeoDataFrame(geometry=shapes, crs=4326)
    lines = flight_distances(read("public-schools"), read("fire-stations"), obstacles=zones)
    assert len(lines) == 122 * 34
    assert (lines.groupby("from_id").length_m.count() == 0).sum() == 6
    core = shapely.union_all(zones.to_crs(32618).geometry).buffer(-0.5)
    assert not lines.to_crs(32618).intersects(core).any()
