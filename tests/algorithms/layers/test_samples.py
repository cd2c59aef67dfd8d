"""Lines and areas in perch:network and perch:docks, against their geometry."""

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

from perch.algorithms.docks import plan_docks
from perch.algorithms.drone import Drone
from perch.algorithms.flight.costs import CostTable
from perch.algorithms.job import Job
from perch.algorithms.layers import samples
from perch.algorithms.layers.scene import Scene
from perch.algorithms.network import plan_network
from support.geo import ORIGIN, frame
from support.terrain import hills

DRONE = Drone(range=10_000, speed=10, reserve=0, charge_time=0)
FIGURES = {"RANGE": 10_000, "SPEED": 10, "RESERVE": 0}
LINE = shapely.LineString([(0, 100), (20_000, 100)])
ZONE = shapely.box(1000, 50, 1500, 300)


def test_a_network_reaches_part_of_a_line_and_lists_the_rest(run):
    layers = {"SITES": [LINE], "BASES": [(0, 0)], "CANDIDATES": [(9000, 0)], "OBSTACLES": [ZONE]}
    result = run("network", **{name: frame(it) for name, it in layers.items()}, **FIGURES)
    served, unserved = result["SERVED"], result["UNSERVED"]
    closed, far = unserved.sort_values("length_m").itertuples()
    assert ("no-fly zone" in closed.reason, "out of reach" in far.reason) == (True, True)
    assert closed.length_m == pytest.approx(500, abs=1)
    assert 6000 <= far.length_m <= 6200
    assert list(served.id) == ["1"]
    assert served.length.sum() + unserved.length.sum() == pytest.approx(20_000)
    assert sorted(set(result["ROUTES"]["name"])) == ["1, part 1", "1, part 2"]
    arrivals = result["ROUTES"].query("to_kind == 'site'").set_index("route").arrive_s
    assert served.arrive_s.item() == pytest.approx(arrivals[served.route.item()], abs=0.1)
    assert not result["PROVEN"]


def test_lines_weigh_their_length():
    long = shapely.LineString([(8000, 0), (12_000, 0)])
    short = [shapely.LineString([(-9000, y), (-9300, y)]) for y in (0, 100, 200)]
    job = Job(frame([long, *short]), frame([(0, 0)]), candidates=frame([(9000, 0), (-9000, 0)]))
    plan = plan_network(job, DRONE, count=1)
    assert (list(plan.served.id), list(plan.unserved.id)) == (["1"], ["2", "3", "4"])
    # Charging takes no time, and on average the line lies 10 km from the base.
    assert plan.cost == pytest.approx(10_000 / DRONE.speed, rel=0.002)


def test_docks_reach_a_share_of_an_area(run):
    square = shapely.box(-1500, -1500, 1500, 1500)
    layers = {"SITES": frame([square]), "CANDIDATES": frame([(0, 0)])}
    result = run("docks", **layers, **FIGURES, SPACING=100, TARGET_TIME=100, COUNT=1)
    reached, disc = result["SERVED"].geometry.iloc[0], shapely.Point(ORIGIN).buffer(1001, 64)
    assert disc.covers(reached)
    assert reached.area > 0.95 * disc.area
    assert result["SHARE"] == pytest.approx(100 * reached.area / square.area, rel=1e-3)
    assert result["UNSERVED"].area_m2.sum() == pytest.approx(square.area - reached.area, rel=2e-3)
    assert result["UNSERVED"].reason.item().endswith("no dock reaches it within 1 min 40 s.")
    assert len(result["ROUTES"]) == 2


def test_a_call_with_a_time_is_not_spread_over_an_area(run):
    with pytest.raises(QgsProcessingException, match="Set SPACING to 0"):
        run("docks", SITES=frame([ZONE], at=[5]), TIME_FIELD="at", SPACING=50)


@pytest.mark.parametrize("hilly", [False, True])
def test_every_point_drawn_as_reached_can_be_flown_to(monkeypatch, hilly):
    monkeypatch.setattr(samples, "_FINE", 1)
    drone = Drone(range=9000, speed=15, reserve=0, wind=5, wind_from=250, climb_rate=3)
    area = shapely.Point(5000, 5000).buffer(4000).difference(shapely.box(4000, 4000, 4500, 4500))
    sites = [
        area,
        shapely.LineString([(500, 900), (5000, 5600), (9500, 2000)]),
        shapely.Point(5200, 5000),
    ]
    job = Job(
        frame(sites),
        obstacles=frame([shapely.box(6000, 3000, 6040, 6500)]),
        existing=frame([(5000, 5000)]),
        candidates=frame([(5001, 5000)]),
        spacing=700,
        **({"altitude": 60, "dem": hills(3, relief=600)} if hilly else {}),
    )
    plan, scene = (
        plan_docks(job, drone, target_time=200, count=1, drones=1),
        Scene(job, drone, whole_shapes=True),
    )
    assert (list(plan.served.id), set(plan.unserved.id)) == (["1", "2", "3"], {"1", "2"})
    reached = scene.frame.to_metres(np.asarray(plan.served.geometry), plan.served.crs)
    xy = np.random.default_rng(0).uniform(*shapely.total_bounds(reached).reshape(2, 2), (500, 2))
    edges = shapely.get_coordinates(shapely.segmentize(reached, 50))
    xy = np.vstack([scene.existing.xy, edges, xy[shapely.contains_xy(reached[0], *xy.T)]])
    every = np.arange(len(xy))
    there, back = CostTable(scene.model, xy, every == 0).pairs_both_ways(0, every)
    assert 150 < there.seconds.max() <= 200
    assert (there.energy + back.energy).max() <= drone.usable_energy


def test_a_plan_that_loses_a_piece_is_not_written(monkeypatch):
    cut = samples.cut
    monkeypatch.setattr(samples, "cut", lambda *given: [it[1:] for it in cut(*given)])
    with pytest.raises(RuntimeError, match="neither reached nor left out"):
        plan_network(Job(frame([LINE]), frame([(0, 0)]), candidates=frame([(9000, 0)])), DRONE)


def test_a_line_that_lies_in_a_zone_is_listed_whole():
    line, zones = shapely.LineString([(1100, 100), (1400, 100)]), frame([ZONE])
    job = Job(frame([line]), obstacles=zones, candidates=frame([(0, 0)]))
    based = Job(frame([line]), frame([(0, 0)]), zones)
    for plan in (plan_docks(job, DRONE), plan_network(based, DRONE)):
        assert len(plan.served) == 0
        assert list(plan.unserved.length_m) == pytest.approx([300], abs=1)
