import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components, dijkstra

from perch.algorithms.drone import Drone
from perch.algorithms.flight.costs import CostTable, FlightCosts
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.monitor import Monitor
from perch.algorithms.reach.energy import least_on_arrival
from perch.algorithms.reach.matrices import fill_matrices, pricing_radii
from perch.algorithms.reach.pads import PadForest
from support.geo import boxes, frame
from support.terrain import hills

POINTS = np.arange(150)


@pytest.fixture(scope="module", params=["flat", "zones", "hills"])
def table(request):
    xy = np.random.default_rng(0).uniform(-9000, 9000, (len(POINTS), 2))
    drone, job = Drone(range=2400), {}
    if request.param == "hills":
        drone = Drone(range=3600, wind=3, wind_from=70)
        job = {"dem": hills(3, (-10_000, -10_000, 10_000, 10_000), 500), "altitude": 30}
    zones = boxes((2000, -6000, 2050, 6000)) if request.param == "zones" else None
    scene = Scene(Job(frame(list(map(tuple, xy))), frame([(0, 0)]), zones, **job), drone)
    return CostTable(scene.model, scene.first.xy, True, drone.usable_energy)


def test_a_matrix_has_the_tables_costs_and_rules_out_what_cannot_be_flown(table):
    found = FlightCosts(*np.full((3, len(POINTS), len(POINTS)), np.nan))
    fill_matrices(table, POINTS, **found._asdict())
    true = CostTable(table.model, table.xy, True).pairs(POINTS[:, None], POINTS)
    fits = true.energy <= table.limit
    assert len(POINTS) < fits.sum() < fits.size
    assert np.isfinite(found).all() and (found.energy[~fits] > table.limit).all()
    for own, expected in zip(found, true):
        assert own[fits] == pytest.approx(expected[fits])
    assert (found.length <= true.length + 0.02).all()
    assert (found.seconds <= true.seconds + 0.02).all()


def test_short_of_time_only_near_pairs_are_priced(table):
    table = CostTable(table.model, table.xy, False, 10 * table.limit)
    assert pricing_radii(table, POINTS, np.inf) is None
    radii, energy = pricing_radii(table, POINTS, 1e-9), np.empty((len(POINTS),) * 2)
    fill_matrices(table, POINTS, energy=energy, radii=radii)
    fits = energy <= table.limit
    assert fits.sum(axis=1).min() > 20
    assert (fits.mean() < 0.5) == (radii is not None)
    assert energy[fits] == pytest.approx(table.pairs(*np.nonzero(fits)).energy)


@pytest.mark.parametrize("spacing", [0, 3000])
def test_the_forest_holds_the_pads_that_hops_connect_both_ways(table, spacing):
    fits = table.matrix(POINTS, POINTS).energy <= table.limit
    component = connected_components(fits & fits.T)[1]
    root = np.flatnonzero(component == np.bincount(component).argmax())[:1]
    forest = PadForest(table, root, spacing=spacing)
    assert 10 < len(forest.pads) < len(POINTS)
    assert (forest.is_connected == (component == component[root])).all()
    assert (fits & fits.T)[forest.pads, forest.parent[forest.pads]].all()
    assert all(root[0] in forest.with_ancestors(forest.pads[[k]]) for k in range(10))


def test_least_energies_need_neither_symmetry_nor_the_triangle_inequality():
    generator = np.random.default_rng(1)
    costs, work = generator.uniform(1, 100, (40, 40)), generator.uniform(0, 5, 40)
    expected = dijkstra(costs + work[:, None], indices=[0, 1], min_only=True)
    assert least_on_arrival(costs, [0, 1], Monitor(), work=work) == pytest.approx(expected)


def test_a_drone_gets_beyond_its_battery_only_past_a_pad():
    costs = np.abs(np.subtract.outer([0.0, 8, 15, 20], [0.0, 8, 15, 20]))

    def least(**rules):
        return least_on_arrival(costs, [0], Monitor(), battery=10, **rules).tolist()

    assert least() == [0, 8, np.inf, np.inf]
    assert least(refills=[True, True, False, False]) == [0, 0, 7, np.inf]
    assert least(refills=True, passes=[True, False, True, True]) == [0, 0, np.inf, np.inf]
