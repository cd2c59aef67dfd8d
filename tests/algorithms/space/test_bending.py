"""Bent legs in the cost table: what they save, and that every query finds the same way."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from perch.algorithms.drone import Drone
from perch.algorithms.flight.costs import CostTable
from perch.algorithms.flight.cruise import ENERGY
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.monitor import Monitor
from perch.algorithms.network import bending as network_bending
from perch.algorithms.people import People, PopulationUnit
from perch.algorithms.space.paths import rationing
from perch.algorithms.space.paths.dijkstra import cheapest_paths
from perch.algorithms.space.paths.lattice import MOVES, Lattice
from perch.algorithms.space.paths.surface import Motion, Surface
from perch.algorithms.space.paths.walls import no_walls
from perch.algorithms.space.polylines import Polylines
from support.geo import ORIGIN, boxes, frame
from support.terrain import dem_of, hills

BOX = (-2000, -2000, 6000, 6000)
STEEP = hills(1, BOX, relief=1500, width=400)
ZONES = boxes((1500, 1200, 2100, 2600), (2600, 3000, 3400, 3300))
X, Y = np.meshgrid(np.arange(-1950, 6000, 100), np.arange(5950, -2000, -100))
TOWN = np.where(np.hypot(X - 2000, Y - 1900) < 600, 9000.0, 100.0)
DRONES = {
    "steady": Drone(range=15_000),
    "wind": Drone(range=15_000, wind=6, wind_from=60, acceleration=2.5),
    "wings": Drone(range=25_000, speed=22, vtol=True, acceleration=2.5),
}


def people(density, detour=15):
    return People(dem_of(density, BOX), population_unit=PopulationUnit.DENSITY, detour=detour)


def table_of(drone, own=4, others=16, monitor=None, **given):
    """Some of the job's own places and some others, of which every other one is a pad."""
    xy = np.random.default_rng(3).uniform(0, 4000, (own + others, 2))
    scene = Scene(Job(frame(list(xy[:own])), **given), drone, monitor)
    xy = np.vstack([scene.first.xy, scene.first.xy[0] - xy[0] + xy[own:]])
    xy = xy[~scene.model.is_closed(xy)]
    return CostTable(scene.model, xy, np.arange(len(xy)) % 2 == 0)


def all_pairs(table):
    return np.nonzero(~np.eye(len(table.xy), dtype=bool))


def with_model(table, model):
    return CostTable(model, table.xy, table.pads)


def leg(drone, **given):
    """From (0, 2000) to (4000, 2000): its line in those metres, and its energy."""
    scene = Scene(Job(frame([(0, 2000), (4000, 2000)]), **given), drone)
    table = CostTable(scene.model, scene.first.xy, True)
    (line,) = scene.frame.from_metres(table.paths(0, 1).lines())
    return shapely.transform(line, lambda xy: xy - ORIGIN), float(table.pairs(0, 1).energy)


def test_the_search_finds_the_cheapest_path_from_either_end():
    heights = np.random.default_rng(0).uniform(0, 25, (41, 41)).astype(np.float32)
    heights[:, 20:] = 0  # Level ground has many paths of one cost.
    motion = Motion(15.0, 3.0, -2.0, np.inf, 0.2, 0.3, 0.03, 0.0, 0.0)
    surface = Surface(0.0, 0.0, 50.0, heights, np.empty((0, 0), np.float32), motion)
    lattice = Lattice(surface, no_walls(), Monitor())
    tail, move = np.nonzero(lattice.energy)
    head, size = tail + (MOVES @ (1, lattice.columns))[move], len(lattice.energy)
    graph = csr_matrix((lattice.energy[tail, move] / lattice.units, (tail, head)), (size, size))
    a, b = np.random.default_rng(1).choice(np.unique(tail), (2, 200))
    ends = [
        lattice.corner + lattice.step * np.c_[np.divmod(it, lattice.columns)[::-1]] for it in (a, b)
    ]
    least = dijkstra(graph)[a, b]
    outwards, inwards, cheaper = (
        cheapest_paths(lattice, *ends, np.full(200, way), np.zeros(200), bound)
        for way, bound in ((False, least + 0.03), (True, least + 50), (False, least - 0.01))
    )
    assert np.isfinite(outwards.length).all() and np.isinf(cheaper.length[a != b]).all()
    assert np.array_equal(outwards.xy, inwards.xy)


@pytest.mark.parametrize("drone", DRONES)
def test_a_bent_leg_is_never_dearer_and_keeps_out_of_the_zones(drone):
    table = table_of(DRONES[drone], dem=STEEP, bend=True, obstacles=ZONES, clearance=30)
    i, j = all_pairs(table)
    bent, straight = table.pairs(i, j), with_model(table, table.model.unbent).pairs(i, j)
    assert (bent.energy <= straight.energy + 1e-9).all()
    assert (bent.seconds <= straight.seconds + 1e-9).all()
    assert bent.energy.sum() < 0.98 * straight.energy.sum()
    paths = table.paths(i, j)
    assert shapely.distance(paths.lines(), table.model.airspace.zones).min() > 29.99
    corners = np.diff(with_model(table, table.model.unbent).paths(i, j).start)
    assert np.diff(paths.start)[corners == 2].mean() < 7


@pytest.mark.parametrize("detour", [0, 15])
def test_every_query_prices_the_way_that_is_drawn(detour):
    given = {"dem": STEEP, "bend": True, "obstacles": ZONES, "people": people(TOWN, detour)}
    table, again = (table_of(DRONES["wind"], **given) for _ in range(2))
    every, (i, j) = np.arange(len(table.xy)), all_pairs(table)
    matrix = table.matrix(every, every)
    order = np.random.default_rng(0).permutation(len(i))[:150]
    i, j = i[order], j[order]
    paths, model = again.paths(i, j), table.model
    pads = np.c_[table.pads[i], table.pads[j]]
    flown = model.cruises(paths, pads)[ENERGY] + pads @ (
        model.take_off.energy,
        model.landing.energy,
    )
    assert flown == pytest.approx(matrix.energy[i, j], rel=1e-12)
    assert paths.length == pytest.approx(matrix.length[i, j], rel=1e-12)
    assert again.pairs(i[0], j[0]).energy == pytest.approx(flown[0], rel=1e-12)
    # A limit hides legs, and changes none.
    limit = np.median(flown)
    links = CostTable(model, table.xy, table.pads, limit).within(every, every, limit)
    row, fits = np.repeat(every, np.diff(links.start)), np.isfinite(links.back.energy)
    assert fits.sum() > 100
    for found, whole in zip(links.back, matrix):
        assert found[fits] == pytest.approx(whole[links.index, row][fits], rel=1e-12)


def test_a_leg_goes_round_a_mountain():
    cone = dem_of(np.maximum(1500 - 1.5 * np.hypot(X - 2000, Y - 2000), 0) + 100, BOX)
    line, energy = leg(Drone(), dem=cone, bend=True)
    around = Polylines.of([np.array([(0, 0), (1500, 1000), (2500, 1000), (4000, 0)], float)])
    assert (
        energy < around.length[0] / 15 + 100 / 5 * 1.15 + 100 / 3 < 0.5 * leg(Drone(), dem=cone)[1]
    )
    assert 2 < len(line.coords) <= 8


def test_a_detour_keeps_its_budget_and_spares_the_town():
    town = shapely.Point(2000, 1900).buffer(600)
    straight, least = leg(Drone())
    crossed = []
    for detour in (1, 15):
        line, energy = leg(Drone(), people=people(TOWN, detour))
        assert least < energy <= least * (1 + detour / 100)
        crossed.append(line.intersection(town).length)
    assert straight.intersection(town).length > crossed[0] > crossed[1] == 0


def test_a_detour_counts_from_the_bent_leg():
    bent, detoured = (
        table_of(DRONES["wind"], dem=STEEP, bend=True, people=people(TOWN, it)) for it in (0, 10)
    )
    i, j = all_pairs(bent)
    ratio = detoured.pairs(i, j).energy / bent.pairs(i, j).energy
    assert 1.03 < ratio.max() <= 1.1 + 1e-9


def test_a_detour_never_empties_the_battery():
    assert leg(Drone(range=5100), people=people(TOWN, 30))[1] <= Drone(range=5100).usable_energy


def test_a_detour_does_not_seek_out_unknown_ground_nor_leave_it_for_people():
    band = np.where(np.abs(X - 2000) < 500, 9000.0, 100.0)
    line, _ = leg(Drone(), people=people(np.where(Y > 2300, np.nan, band), 30))
    assert line.bounds[3] < 2300
    line, _ = leg(Drone(), people=people(np.where(Y > 1700, np.nan, band), 30))
    assert len(line.coords) == 2


def test_among_too_many_sites_the_near_ones_are_bent_and_the_log_says_so(monkeypatch):
    monkeypatch.setattr(rationing, "_FINE_S", 0.0)
    monkeypatch.setattr(rationing, "_MOST_S", 1e-6)
    said = []
    table = table_of(Drone(), 40, 0, Monitor(on_info=said.append), dem=STEEP, bend=True)
    i, j = all_pairs(table)
    is_bent, has_pad = np.diff(table.paths(i, j).start) > 2, table.pads[i] | table.pads[j]
    is_far = np.hypot(*(table.xy[i] - table.xy[j]).T) > 2500
    assert is_bent[is_far & has_pad].any() and is_bent[~is_far & ~has_pad].any()
    assert not is_bent[is_far & ~has_pad].any()
    assert sum("only the pairs that matter" in line for line in said) == 1


def test_without_an_elevation_model_nothing_bends():
    model = Scene(Job(frame([(0, 0), (900, 0)]), bend=True), Drone()).model
    assert model.is_level and not model.bends
    assert not replace(table_of(Drone(), dem=STEEP, bend=True).model, ground=None).bends


@pytest.mark.parametrize(("relief", "stays_straight"), [(500, True), (2500, False)])
def test_a_large_network_leaves_candidates_straight_if_that_loses_little(
    monkeypatch, relief, stays_straight
):
    monkeypatch.setattr(network_bending, "_ALWAYS_S", 0.0)
    said, dem = [], hills(1, BOX, relief=relief, width=400)
    table = table_of(Drone(), 4, 60, Monitor(on_info=said.append), dem=dem, bend=True)
    network_bending.spare_candidates(table.model, table.xy[4:], table.xy[:4])
    assert (np.diff(table.paths(*all_pairs(table)).start)[-3000:] == 2).all() == stays_straight
    assert any("would save under" in line for line in said) == stays_straight
