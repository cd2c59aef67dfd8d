"""Population data of every kind, read as people and as SORA's densities."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas import GeoDataFrame
from osgeo import gdal
from pyproj import Geod, Transformer

from perch.algorithms.errors import PerchError
from perch.algorithms.layers.census import Census
from perch.algorithms.monitor import Monitor
from perch.algorithms.people import People
from perch.algorithms.space.census.peaks import peaks_near
from perch.algorithms.space.census.rasterise import rasterise
from perch.algorithms.space.census.squares import Squares
from perch.algorithms.space.dem import Dem
from perch.algorithms.space.projection import Frame
from support.geo import CRS, ORIGIN, boxes, frame
from support.people import towns
from support.terrain import dem_of


def census(data, field=None, unit=0, at=None, radius=4000):
    """Around a longitude and latitude, or else around the tests' origin."""
    place = frame([(0, 0)]) if at is None else GeoDataFrame(geometry=[shapely.Point(at)], crs=4326)
    middle, monitor = ORIGIN * (at is None), Monitor().muted()
    box = np.r_[middle - radius, middle + radius]
    found = Census(People(data, field, unit), Frame([("sites", place)]), box, monitor)
    found.said, found.middle = " ".join(monitor.warnings), middle
    return found


def peak(found, xy=(0, 0), reach=150.0, square=200):
    squares, track = Squares(found.source, found.frame, square), shapely.points([found.middle + xy])
    dense, unknown = peaks_near(squares, track, np.array([reach]), found.population, Monitor())
    return dense.value[0], unknown.value[0] > 0


def test_polygons_are_rasterised_by_their_exact_areas():
    rng = np.random.default_rng(1)
    rings = shapely.buffer(
        shapely.boundary(
            shapely.buffer(shapely.points(rng.uniform(0, 9, (6, 2))), 2.3, quad_segs=2)
        ),
        0.7,
    )
    weights, (y, x) = rng.uniform(1, 5, 6), np.indices((7, 9))
    areas = shapely.area(shapely.intersection(shapely.box(x, y, x + 1, y + 1)[..., None], rings))
    assert rasterise(rings, weights[None], 9, 7)[0] == pytest.approx(areas @ weights, abs=1e-8)


@pytest.mark.parametrize(
    ("crs", "cell", "at"),
    [
        (4326, 1 / 1200, (10, 65)),
        (4326, 1 / 120, (179.999, -17)),
        (3857, 200, (10, 60)),
        (3035, 100, (-8, 39)),
        (2263, 30, (-74, 40.7)),
        ("ESRI:54009", 100, (100, 45)),
    ],
)
def test_counts_become_densities_by_the_true_area_of_a_cell(crs, cell, at):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*at)
    corners = x + cell * np.array([0, 1, 1, 0]), y + cell * np.array([0, 0, 1, 1])
    lonlat = Transformer.from_crs(crs, 4326, always_xy=True).transform(*corners)
    km2 = abs(Geod(ellps="WGS84").polygon_area_perimeter(*lonlat)[0]) / 1e6
    bounds = (x - 100 * cell, y - 100 * cell, x + 100 * cell, y + 100 * cell)
    for unit, value in enumerate((300 * km2, 300)):
        found = census(Dem.of(np.full((200, 200), value), bounds, crs), None, unit, at, 600)
        assert peak(found) == (pytest.approx(300, rel=0.003), False)
        assert found.population.densities == pytest.approx(300, rel=0.003)


@pytest.mark.parametrize("kind", ["raster", "polygons", "points", "both"])
def test_people_are_conserved_whatever_their_kind_and_crs(kind):
    rng = np.random.default_rng(2)
    counts, xy = rng.integers(0, 99, 400), rng.uniform(-2000, 2000, (400, 2))
    shapes = shapely.points(xy)
    wide = {"polygons": 400, "both": 200}.get(kind, 0)
    shapes[:wide] = shapely.buffer(shapes[:wide], rng.uniform(15, 400, wide), quad_segs=2)
    data = frame(list(shapes), people=counts).to_crs(3857)
    if kind == "raster":
        data = dem_of(counts.reshape(20, 20), (-1370, -1370, 1370, 1370))
    at = frame([(0, 0)]).to_crs(4326).geometry.iloc[0].coords[0]
    assert census(data, "people", 0, at).population.people.sum() == pytest.approx(counts.sum())


def test_a_density_is_the_mean_over_the_square_unless_the_data_is_coarser():
    house = census(frame([(10, 10)], people=[8]), "people")
    assert [peak(house, square=side)[0] for side in (200, 400, 1000)] == [200, 50, 8]
    assert peak(census(towns(((0, 0, 100, 100), 4000)), None, 1))[0] == 1000
    coarse = census(towns(((1000, 0, 2000, 1000), 600), cell=1000), None, 1)
    assert [peak(coarse, (x, 500))[0] for x in (860, 700)] == [600, 0]


@pytest.mark.parametrize(("cell", "square"), [(100, 200), (30, 200), (70, 400), (900, 200)])
def test_the_search_finds_what_a_look_at_every_node_finds(cell, square):
    rng = np.random.default_rng(3)
    counts = rng.poisson(rng.pareto(2, (6000 // cell,) * 2))
    found = census(dem_of(counts, (-3000, -3000, 3000, 3000)), radius=3000)
    squares = Squares(found.source, found.frame, square)
    tracks = shapely.linestrings(ORIGIN + rng.uniform(-2500, 2500, (12, 3, 2)))
    reach, best = rng.uniform(20, 400, 12), np.zeros(12)
    areas = shapely.buffer(tracks, reach + squares.rim, quad_segs=256)
    shapely.prepare(areas)
    for nodes in map(squares.nodes, squares.within(found.population.box)):
        density, xy = nodes.density(), nodes.xy()
        assert (density[:-1, :-1] <= np.kron(nodes.ceilings(), np.ones((8, 8)))).all()
        density, xy = density[density > 0], xy[:, density > 0]
        for row, area in enumerate(areas):
            best[row] = density[shapely.contains_xy(area, *xy)].max(initial=best[row])
    dense, _ = peaks_near(squares, tracks, reach, found.population, Monitor())
    assert dense.value == pytest.approx(best)


def test_the_ground_between_the_centres_of_cells_is_not_empty():
    centres = [(x, y) for x in range(-3000, 3001, 1000) for y in range(-3000, 3001, 1000)]
    found = census(frame(centres, people=[700] * len(centres)), "people")
    assert [peak(found, xy)[0] for xy in ((0, 0), (500, 500))] == [700, 700]
    assert "pattern" in found.said
    densities = census(frame(centres, n=[700.5] * len(centres)), "n", 1)
    assert peak(densities, (500, 500)) == (700.5, False)


@pytest.mark.parametrize(
    "steps", [((290, 80), (76, 291)), ((93, 0), (0, 33)), ((99, 99), (-99, 99))]
)
def test_a_pattern_has_the_density_of_its_cells_and_a_point_between_keeps_its_own(steps):
    centres = (np.indices((21, 21)).reshape(2, -1).T - 10) @ steps
    between = np.array([7.5, 7.5]) @ steps
    counts = np.r_[np.full(len(centres), 10), 400]
    found = census(frame([*centres.tolist(), between.tolist()], n=counts), "n", radius=5500)
    density = 10e6 / abs(np.linalg.det(steps))
    assert found.population.people.sum() == pytest.approx(counts.sum())
    assert peak(found) == (pytest.approx(density, rel=1e-4), False)
    assert peak(found, between)[0] == pytest.approx(density + 400 / 0.04, rel=1e-3)


def test_gaps_and_fill_values_are_unknown_but_a_sliver_is_not():
    gaps = towns(((0, 0, 900, 900), np.nan), ((-2000, 0, -1000, 900), -200), country=30)
    found = census(gaps, None, 1)
    assert [peak(found, xy) for xy in ((450, 450), (-1500, 950), (0, -2000))] == [
        (-1, True),
        (30, True),
        (30, False),
    ]
    assert np.isnan(found.population.density(ORIGIN + np.array([(450, 450), (9e4, 0)]))).all()
    blocks = boxes((-900, -900, -15, 900), (15, -900, 900, 900), (900, -900, 2000, 900))
    found = census(blocks.assign(n=[20, 20, None]), "n", 1)
    assert (peak(found), peak(found, (1500, 0))) == ((20, False), (-1, True))
    assert "is empty for feature 3" in found.said


def test_no_data_is_empty_at_sea_but_unknown_on_land_and_beyond_the_raster():
    box = (-3000, -9000, 9000, 9000)
    raster = towns(((0, -9000, 9000, 0), 80), box=box, country=np.nan)
    land = boxes((-300, -20_000, 20_000, 20_000)).to_crs(4326).geometry.to_wkb().tolist()
    places = ORIGIN + np.array([(-2000, -2000), (2000, 2000), (-3600, 0), (2000, -2000)])
    found = census(replace(raster, land_in=lambda _: land), None, 1)
    assert found.population.density(places) == pytest.approx([0, np.nan, np.nan, 80], nan_ok=True)
    assert peak(found, (-2000, -2000)) == (0, False)
    # A map that puts the people at sea is no evidence.
    assert peak(census(replace(raster, land_in=lambda _: []), None, 1), (-2000, -2000))[1]


def test_the_gaps_of_data_that_lists_only_settlements_are_empty():
    rng = np.random.default_rng(4)
    values = np.where(rng.random((80, 80)) < 0.02, 3.0, np.nan)
    found = census(dem_of(values, (-4000, -4000, 4000, 4000)))
    assert not peak(found, reach=1000)[1]
    assert "only where people live" in found.said


@pytest.mark.parametrize(
    ("values", "field", "words"),
    [
        ([1, 2], None, r"POPULATION_FIELD\). Its fields with numbers are: n"),
        ([1, 2], "pop", "has no field “pop”"),
        (["12", "many"], "n", "feature “2” has “many” in the field “n”, which is not a number"),
        ([-9999, 2], "N", "feature “1” has “-9999” in the field “n”, which is negative"),
        ([None, None], "n", "the field “n” is empty"),
    ],
)
def test_a_bad_field_is_named(values, field, words):
    with pytest.raises(PerchError, match=words):
        census(boxes((0, 0, 9, 9), (9, 0, 20, 9)).assign(n=values), field)


def test_odd_features_are_repaired_or_named():
    bow_tie = "POLYGON ((0 0, 500 500, 500 0, 0 500, 0 0))"
    shapes = [bow_tie, "MULTIPOINT (900 0, 950 0)", None, "LINESTRING (0 0, 9 9)"]
    found = census(frame(shapes, n=["1 200", "30", "5", "5"]), "n")
    assert found.population.people.sum() == pytest.approx(1230)
    assert "2 features have people but no polygon or point" in found.said
    with pytest.raises(PerchError, match="no data anywhere near the job"):
        census(boxes((5e4, 0, 6e4, 900)).assign(n=3), "n")


@pytest.mark.parametrize("holds", [0, 1])
def test_a_fine_raster_in_the_wrong_unit_is_doubted(holds):
    counts = np.random.default_rng(5).lognormal(2, 1, (60, 60))
    raster = dem_of(counts * (100 if holds else 1), (-3000, -3000, 3000, 3000))
    assert census(raster, None, holds).said == ""
    assert f"looks like {('counts', 'densities')[holds]}" in census(raster, None, 1 - holds).said


def test_washingtons_census_is_conserved_and_its_unit_is_told(shared_data):
    features = json.loads(shared_data("washington/population.geojson").read_text())
    blocks = GeoDataFrame.from_features(features, crs=4326)
    blocks["a"], blocks["b"] = blocks.people, blocks.people / blocks.to_crs(CRS).area * 1e6
    for field, holds in (("a", 0), ("b", 1)):
        right = census(blocks, field, holds, (-77.02, 38.9), 14e3)
        wrong = census(blocks, field, 1 - holds, (-77.02, 38.9), 500)
        assert right.population.people.sum() == pytest.approx(601_723, rel=1e-3)
        assert (right.said, "looks like" in wrong.said) == ("", True)


@pytest.mark.parametrize("holds", [0, 1])
def test_sao_miguel_is_conserved_and_its_unit_is_told_without_its_name(shared_data, holds):
    name = f"sao-miguel-{('count', 'density')[holds]}"
    file = gdal.Open(str(shared_data(f"population/{name}.tif")))
    values = np.frombuffer(file.ReadRaster(), np.float32).reshape(48, 96).astype(float)
    island = Dem.of(values, (-25.9, 37.6, -25.1, 38), 4326)
    found = census(island, None, holds, (-25.5, 37.8), 4e4)
    # Its densities are those of the land alone, so whole cells on the coast add people.
    km2 = 0.8591 * np.cos(np.radians(38 - (np.arange(48)[:, None] + 0.5) / 120))
    total = pytest.approx((145_603, (values * km2)[values > 0].sum())[holds], abs=(1, 200)[holds])
    assert (found.population.people.sum(), found.said) == (total, "")
    for data, sign in ((island, "areas"), (replace(island, name=name), "its name")):
        said = census(data, None, 1 - holds, (-25.66, 37.75), 900).said
        assert f"looks like {('counts', 'densities')[holds]}" in said
        assert sign in said


def test_porto_alegre_is_conserved_and_as_dense_as_its_hexagons(shared_data):
    table = pd.read_csv(shared_data("population/porto-alegre.csv"))
    points = GeoDataFrame(table, geometry=shapely.points(table[["lon", "lat"]]), crs=4326)
    found = census(points, "population", 0, (-51.2, -30.05), 1e4)
    assert found.population.people.sum() == pytest.approx(table.population.sum())
    places = found.frame.to_metres(points.geometry.to_numpy(), 4326)
    densest = places[table.population.argmax()]
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(places)))
    density = table.population.max() / cells[shapely.contains(cells, densest)][0].area * 1e6
    assert peak(found, densest.coords[0])[0] == pytest.approx(density, rel=0.01)
