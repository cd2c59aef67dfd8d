"""Repair, seams, clearance and simplification of zones."""

import numpy as np
import pytest
import shapely
from shapely import box

from perch.algorithms.errors import Cancelled, PerchError
from perch.algorithms.monitor import Monitor
from perch.algorithms.space import airspace, zones
from perch.algorithms.space.airspace import Airspace


def flight(air, a, b):
    return air.flights([a, b]).pairs(0, 1)


def ragged_ring(radius, vertices=1500):
    angle = np.arange(vertices) * 2 * np.pi / vertices
    radii = radius + 0.05 * (np.arange(vertices) % 2)
    return shapely.Polygon(radii[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]))


@pytest.mark.parametrize("gap", [0, 1e-9, 0.02])
def test_no_flight_slips_along_a_shared_edge(gap):
    air = Airspace([box(0, 0, 100, 100), box(100 + gap, 20, 200, 80)])
    assert flight(air, (100, -10), (100, 110)) > 260


def test_a_real_gap_between_zones_stays_open():
    air = Airspace([box(0, 0, 100, 100), box(100.2, 0, 200, 100)])
    assert flight(air, (100.1, -10), (100.1, 110)) == pytest.approx(120)


def test_a_flight_leaves_a_hole_where_it_touches_the_outside():
    zone = shapely.Polygon(box(0, 0, 100, 100).exterior, [[(50, 0), (70, 40), (30, 40)]])
    assert flight(Airspace([zone]), (50, 30), (90, -30)) == pytest.approx(80)


@pytest.mark.parametrize(
    ("wkt", "area"),
    [
        ("POLYGON((0 0,10 10,10 0,0 10,0 0))", 50),
        ("POLYGON((0 0,9 0,9 9,0 9,0 0,9 0,9 9,0 9,0 0))", 81),
        ("POLYGON((0 0,8 0,8 8,2 8,2 2,6 2,6 10,0 10,0 0))", 76),
        ("MULTIPOLYGON(((0 0,4 0,4 4,0 4,0 0)),((2 2,6 2,6 6,2 6,2 2)))", 28),
        ("POLYGON((0 0,9 0,9 9,20 20,9 9,0 9,0 0),(1 1,2 1,2 2,1 2,1 1))", 80),
        ("GEOMETRYCOLLECTION(POINT(9 9),POLYGON Z((0 0 1,2 0 1,2 2 1,2 2 1,0 0 1)))", 2),
        ("POLYGON((0 0,5 5,9 9,0 0))", 0),
        ("POLYGON EMPTY", 0),
    ],
)
def test_messy_zones_are_repaired_without_losing_area(wkt, area):
    air = Airspace([shapely.from_wkt(wkt), None])
    assert air.zones.is_valid
    assert air.zones.area == pytest.approx(area)
    assert air.is_open == (area == 0)


def test_a_point_at_exactly_the_clearance_is_outside():
    outside, inside = [(50, -30), (118.002, 124.002)], [(50, -29.99), (117.99, 124)]
    air = Airspace([box(0, 0, 100, 100)], 30, keep_clear=outside + inside)
    assert air.inside(outside + inside).tolist() == [False, False, True, True]


def test_modest_zones_stay_exact():
    air = Airspace([ragged_ring(500)])
    assert air.tolerance == 0
    assert air.blocked.equals(ragged_ring(500))


@pytest.mark.parametrize("clearance", [0, 20])
def test_detailed_zones_are_simplified_outwards_within_the_tolerance(clearance):
    zone = ragged_ring(500)
    beside = (-500.06 - clearance * 1.001, 0)
    air = Airspace([zone], clearance, keep_clear=[beside], exact_corners=200)
    assert shapely.get_num_coordinates(air.blocked) < 500
    assert air.blocked.buffer(1e-6).covers(zone.buffer(clearance))
    assert zone.buffer(air.tolerance + 1.01 * clearance).covers(air.blocked)
    assert np.isfinite(flight(air, beside, (600, 0)))


def test_simplifying_walls_no_point_in():
    zone = ragged_ring(500).difference(box(-50, -50, 50, 50).union(box(0, -0.1, 600, 0.1)))
    careless = Airspace([zone], exact_corners=200)
    careful = Airspace([zone], keep_clear=[(0, 0)], exact_corners=200)
    assert flight(careless, (0, 0), (600, 0)) == np.inf
    assert flight(careful, (0, 0), (600, 0)) == pytest.approx(600)


@pytest.mark.parametrize(("module", "limit"), [(zones, "MAX_VERTICES"), (airspace, "MAX_CORNERS")])
def test_too_much_detail_is_refused_with_a_remedy(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 100)
    with pytest.raises(PerchError, match=r"limit is 100\. Clip them"):
        Airspace([ragged_ring(500)])


def test_impossible_values_are_refused():
    with pytest.raises(PerchError, match="CLEARANCE"):
        Airspace([], -1)
    with pytest.raises(PerchError, match="not numbers"):
        Airspace([box(0, 0, np.inf, 1)])
    with pytest.raises(PerchError, match="not numbers"):
        Airspace([]).flights([(np.nan, 0)])


def test_queries_stop_once_cancelled():
    monitor = Monitor()
    flights = Airspace([box(0, 0, 1, 1)], monitor=monitor).flights([(-1, 0), (2, 1)])
    monitor.cancel()
    with pytest.raises(Cancelled):
        flights.matrix([0], [1])
