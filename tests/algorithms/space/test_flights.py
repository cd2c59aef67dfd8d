"""Shortest flights against a brute-force visibility graph."""

import subprocess
import sys

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from scipy.spatial.distance import cdist

from perch.algorithms.space.airspace import Airspace

UTM = np.array([612_345.678, 9_876_543.21])


def brute_force(area, xy):
    """Every vertex joined to every other that it sees, by exact predicates."""
    nodes = np.vstack([xy, np.unique(shapely.get_coordinates(area), axis=0)])
    i, j = np.triu_indices(len(nodes), 1)
    lines = shapely.linestrings(np.stack([nodes[i], nodes[j]], axis=1))
    shapely.prepare(area)
    free = ~shapely.intersects(area, lines)
    free[~free] = shapely.touches(area, lines[~free])
    weights = np.full((len(nodes),) * 2, np.inf)
    weights[i[free], j[free]] = cdist(nodes, nodes)[i[free], j[free]]
    graph = csgraph_from_dense(weights, null_value=np.inf)
    lengths = shortest_path(graph, directed=False, indices=range(len(xy)))[:, : len(xy)]
    lengths[shapely.contains_xy(area, *xy.T)] = np.inf
    return lengths


def random_zones(rng, count=7, size=1000):
    """Overlapping stars, some with a hole."""
    zones = []
    for centre in rng.uniform(0, size, (count, 2)):
        sides = rng.integers(4, 9)
        angle = (np.arange(sides) + rng.uniform(0, 0.8, sides)) * 2 * np.pi / sides
        ring = rng.uniform(40, 250, (sides, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])
        holes = [centre + ring / 2] if rng.random() < 0.4 else []
        zones.append(shapely.Polygon(centre + ring, holes))
    return zones


def tiled_zones(rng, size=6):
    """Squares and half squares on an integer grid: shared edges, pinches, collinear corners."""
    zones = []
    for x, y in np.argwhere(rng.random((size, size)) < rng.uniform(0.3, 0.75)):
        ring = np.array([(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)], float)
        zones.append(
            shapely.Polygon(np.delete(ring, rng.integers(4), 0) if rng.random() < 0.4 else ring)
        )
    return zones


def check_flights(airspace, xy, expected):
    every = np.arange(len(xy))
    flights = airspace.flights(xy)
    lengths = flights.matrix(every, every)
    np.testing.assert_allclose(lengths, expected, atol=1e-5)
    np.testing.assert_array_equal(lengths, lengths.T)
    i, j = (index.ravel() for index in np.indices(lengths.shape))
    paths = airspace.paths(xy[i], xy[j])
    assert [path is None for path in paths] == np.isinf(lengths).ravel().tolist()
    flown = np.flatnonzero(np.isfinite(lengths))
    lines = np.array([shapely.LineString(paths[k]) for k in flown])
    np.testing.assert_allclose(shapely.length(lines), lengths.ravel()[flown], atol=1e-6)
    np.testing.assert_array_equal([paths[k][0] for k in flown], xy[i[flown]])
    np.testing.assert_array_equal([paths[k][-1] for k in flown], xy[j[flown]])
    core = airspace.blocked.buffer(-1e-3)
    shapely.prepare(core)
    assert not shapely.intersects(core, lines).any()


@pytest.mark.parametrize("seed", range(12))
def test_flights_among_random_zones_are_the_shortest(seed):
    rng = np.random.default_rng(seed)
    shift = UTM * (seed % 2)
    zones = shapely.transform(random_zones(rng), lambda xy: xy + shift)
    xy = rng.uniform(-200, 1200, (16, 2)) + shift
    check_flights(Airspace(zones), xy, brute_force(shapely.union_all(zones), xy))


@pytest.mark.parametrize("seed", range(24))
def test_flights_on_degenerate_grids_are_the_shortest(seed):
    rng = np.random.default_rng(seed)
    zones = tiled_zones(rng)
    xy = np.unique(rng.integers(-1, 14, (20, 2)), axis=0) / 2
    expected = 100 * brute_force(shapely.union_all(zones), xy)
    # Turned and moved far away, every tie of the grid becomes a matter of rounding.
    angle = seed % 2 * rng.uniform(0, 7)
    turn = 100 * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

    def place(points):
        return points[:, :1] * turn[0] + points[:, 1:] * turn[1] + UTM * (seed % 2)

    check_flights(Airspace(shapely.transform(zones, place)), place(xy), expected)


@pytest.mark.parametrize("seed", range(3))
def test_flights_around_grown_zones_are_the_shortest(seed):
    rng = np.random.default_rng(seed)
    airspace = Airspace(random_zones(rng, count=3), 30)
    xy = rng.uniform(-200, 1200, (10, 2))
    check_flights(airspace, xy, brute_force(airspace.blocked, xy))


@pytest.mark.parametrize("seed", range(100, 112))
def test_grown_zones_contain_the_true_offset_and_little_more(seed):
    airspace = Airspace(
        shapely.transform(random_zones(np.random.default_rng(seed)), UTM.__add__), 25
    )
    assert shapely.distance(airspace.zones, airspace.blocked.boundary) > 25 - 1e-5
    assert airspace.blocked.covers(airspace.zones)
    assert airspace.zones.buffer(25 * 1.006, quad_segs=64).covers(airspace.blocked)


@pytest.mark.parametrize("zone_count", [0, 30])
def test_every_kind_of_query_gives_the_same_lengths(zone_count):
    rng = np.random.default_rng(5)
    airspace = Airspace(random_zones(rng, zone_count, size=3000))
    xy = rng.uniform(0, 3000, (700, 2))
    every = np.arange(len(xy))
    full = airspace.flights(xy).matrix(every, every)
    flights = airspace.flights(xy, 1200)
    limited = np.where(full <= 1200, full, np.inf)
    for count in (40, 3000):
        i, j = rng.integers(len(xy), size=(2, count))
        np.testing.assert_array_equal(flights.pairs(i, j), limited[i, j])
    for shape in ((600, 500), (500, 20), (3, 400), (0, 5), (5, 0)):
        rows, cols = (rng.integers(len(xy), size=size) for size in shape)
        block = limited[np.ix_(rows, cols)]
        np.testing.assert_array_equal(flights.matrix(rows, cols), block)
        start, index, length = flights.within(rows, cols, 800)
        row, col = np.nonzero(block <= 800)
        np.testing.assert_array_equal(np.repeat(np.arange(len(rows)), np.diff(start)), row)
        np.testing.assert_array_equal(index, col)
        np.testing.assert_array_equal(length, block[row, col])


def test_an_index_out_of_range_is_refused():
    flights = Airspace([shapely.box(0, 0, 1, 1)]).flights([(2, 2)])
    with pytest.raises(IndexError):
        flights.pairs([0], [1])


def test_a_flight_of_very_many_turns_is_traced_whole():
    airspace = Airspace([shapely.Point(0, 0).buffer(1000, quad_segs=100)])
    (path,) = airspace.paths((-1000, 0), (1000, 0))
    assert len(path) == 201
    assert shapely.LineString(path).length == pytest.approx(1000 * np.pi, rel=1e-4)


def test_flights_are_the_same_without_numba():
    script = (
        "import sys; sys.modules['numba'] = None; import shapely;"
        "from perch.algorithms.space.airspace import Airspace;"
        "air = Airspace([shapely.box(3, -4, 7, 5)]);"
        "print(shapely.LineString(air.paths((0, 0), (10, 0))[0]).length)"
    )
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", script]
    assert float(subprocess.check_output(command)) == 14
