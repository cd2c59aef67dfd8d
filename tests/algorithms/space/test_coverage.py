"""Discs and ellipses paint what can be reached, to within a cell."""

import numpy as np
import pytest
import shapely
from scipy.spatial import cKDTree

from perch.algorithms.space.airspace import Airspace
from perch.algorithms.space.coverage import disc, discs, ellipse, ellipses

WALL = shapely.box(495, -900, 505, 900)
CELL = 100


def test_shapes_in_open_air_follow_their_formulas():
    air = Airspace([])
    assert disc(air, (5, 5), 1000, CELL).area == pytest.approx(np.pi * 1e6, rel=1e-3)
    oval = ellipse(air, (0, 0), (360, 480), 1000, CELL)
    assert oval.area == pytest.approx(np.pi * 500 * 400, rel=1e-3)
    assert shapely.contains_xy(oval, [0, 360], [0, 480]).all()


@pytest.mark.parametrize(
    ("b", "reach"), [((0, 0), 3000), ((0, 0), 4000), ((0, 800), 2600), ((600, 0), 2400)]
)
def test_a_shape_among_zones_is_true_to_within_a_cell(b, reach):
    air = Airspace([WALL, shapely.box(-700, -200, -300, 400)])
    shape = ellipse(air, (0, 0), b, reach, CELL)
    probes = np.indices((220, 220)).reshape(2, -1).T * 19.0 - 2050
    trips = air.flights(np.vstack([probes, (0, 0), b])).matrix(
        len(probes) + np.arange(2), np.arange(len(probes))
    )
    reached = trips.sum(axis=0) <= reach
    painted = shapely.contains_xy(shape, *probes.T)
    assert shape.is_valid
    assert shape.intersection(air.zones).area < 1e-6
    assert cKDTree(probes[reached]).query(probes[painted])[0].max() <= CELL
    assert (
        shapely.distance(shape, shapely.points(probes[reached & ~painted])).max(initial=0) <= CELL
    )
    assert painted.sum() == pytest.approx(reached.sum(), rel=0.04)


def test_nothing_is_painted_beyond_a_closed_fence():
    yard = shapely.box(-500, -500, 500, 500)
    air = Airspace([yard.buffer(5, join_style="mitre").difference(yard)])
    shape = disc(air, (0, 0), 2000, CELL)
    assert yard.covers(shape)
    assert shape.covers(yard.buffer(-CELL))


@pytest.mark.parametrize("zones", [[], [WALL]])
def test_a_link_as_long_as_the_reach_gives_a_thin_polygon(zones):
    air = Airspace(zones)
    link = shapely.LineString(air.paths((0, 10), (1000, 10))[0])
    shape = ellipse(air, (0, 10), (1000, 10), link.length, CELL)
    assert shape.is_valid
    assert 0 < shape.area < link.length
    assert shape.buffer(1e-3).covers(link)


def test_what_is_out_of_reach_is_empty():
    air = Airspace([WALL])
    assert ellipse(air, (0, 0), (1000, 0), 1500, CELL).is_empty
    assert ellipse(air, (0, 0), (0, 1000), 900, CELL).is_empty
    assert disc(air, (500, 0), 300, CELL).is_empty


def test_batches_keep_their_order_and_may_be_empty():
    air = Airspace([WALL])
    centres = np.array([(-5000, 0), (400, 0), (9000, 0), (600, 0)])
    for shape, centre in zip(discs(air, centres, [100, 300, 200, 300], CELL), centres):
        assert (
            shapely.contains_xy(shape, *centres.T).tolist() == (centres == centre).all(1).tolist()
        )
    assert discs(air, [], [], CELL) == ellipses(air, [], [], [], CELL) == []
