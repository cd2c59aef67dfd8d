"""Random tiny patrols, and their optimum by an exhaustive search apart from the planner."""

import heapq
import itertools
import math
from dataclasses import replace
from typing import NamedTuple, Optional

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path

from perch.algorithms.drone import Drone
from perch.algorithms.flight.itinerary import Itinerary, Place, Visit
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.space.dem import Dem

from .geo import boxes, frame
from .terrain import hills


class Tiny(NamedTuple):
    sites: np.ndarray
    bases: np.ndarray
    existing: np.ndarray
    cells: np.ndarray
    zone: tuple
    work_s: np.ndarray
    drone: Drone
    drones: int
    returns: bool
    worth: float
    dem: Optional[Dem] = None

    def job(self):
        return Job(
            frame(self.sites, work=self.work_s),
            frame(self.bases),
            boxes(self.zone),
            existing=frame(self.existing) if len(self.existing) else None,
            candidates=frame(self.cells),
            work_field="work",
            dem=self.dem,
            altitude=60 if self.dem else 0,
            max_slope=90,
        )

    def options(self):
        return {"drones": self.drones, "return_to_base": self.returns, "station_worth": self.worth}


def random_tiny(seed, is_directed=False, sites=4, cells=6):
    rng = np.random.default_rng(seed)
    corner = rng.uniform(1500, 4500, 2)
    zone = (*corner, *(corner + rng.uniform(300, 2000, 2)))
    xy = rng.uniform(0, 7000, (200, 2))
    xy = xy[~shapely.intersects_xy(shapely.box(*zone), *xy.T)]
    layers = np.split(xy, np.cumsum([sites, rng.integers(1, 3), rng.integers(2), cells]))[:4]
    drone = Drone(range=rng.uniform(4500, 8000), reserve=rng.uniform(0, 25), wind=rng.uniform(0, 3))
    if is_directed:
        drone = replace(drone, range=1.3 * drone.range, wind=2 * drone.wind, climb_rate=2.5)
        drone = replace(drone, wind_from=rng.uniform(0, 360), descent_rate=2, landing_time=10)
    return Tiny(
        *layers,
        zone,
        rng.choice([0.0, 20.0, 60.0], sites),
        drone,
        drones=int(rng.integers(1, 4)),
        returns=bool(rng.random() < 0.6),
        worth=float(rng.choice([0, 300, 2000, 50_000])),
        dem=hills(seed, relief=1200, width=500) if is_directed else None,
    )


def optimum(tiny, most=math.inf):
    """The fewest unserved sites, and the least cost with so few, with at most so many stations."""
    xy = np.vstack([tiny.sites, tiny.bases, tiny.existing, tiny.cells])
    costs = _over_the_hills(tiny) if tiny.dem else _on_the_flat(tiny, xy)
    sites, first_cell = len(tiny.sites), len(xy) - len(tiny.cells)
    bases = range(sites, sites + len(tiny.bases))
    each, spare = divmod(tiny.drones, len(bases))
    choices = [[base] for base in bases] * each + [bases] * spare
    best = (sites, 0.0)
    for count in range(min(len(tiny.cells), most) + 1):
        for built in itertools.combinations(range(first_cell, len(xy)), count):
            chargers = [*range(sites, first_cell), *built]
            tours = {home: _shortest_tours(tiny, *costs, home, chargers) for home in bases}
            plans = {frozenset(): 0.0}
            for homes in choices:
                before, plans = plans, {}
                for (done, longest), (own, length) in itertools.product(
                    before.items(), [tour for home in homes for tour in tours[home].items()]
                ):
                    if not done & own and max(longest, length) < plans.get(done | own, math.inf):
                        plans[done | own] = max(longest, length)
            for done, longest in plans.items():
                best = min(best, (sites - len(done), longest + tiny.worth * count))
    return best


def _shortest_tours(tiny, distance, energy, home, chargers):
    """For each set of sites its shortest tour: Dijkstra over landings, trying every trip."""
    drone = tiny.drone
    usable = drone.range / drone.speed * (1 - drone.reserve / 100) + 1e-7
    work = (tiny.work_s * drone.work_factor).tolist()
    tours, landed = {}, set()
    heap = [(0.0, home, ())]

    def fly(here, flown, used, visited):
        if not tiny.returns or here == home:
            tours[frozenset(visited)] = min(flown, tours.get(frozenset(visited), math.inf))
        for charger in chargers:
            if used + energy[here][charger] <= usable:
                heapq.heappush(heap, (flown + distance[here][charger], charger, visited))
        for site in set(range(len(work))) - set(visited):
            needed = used + energy[here][site] + work[site]
            if needed <= usable:
                onward = tuple(sorted((*visited, site)))
                fly(site, flown + distance[here][site], needed, onward)

    while heap:
        flown, here, visited = heapq.heappop(heap)
        if (here, visited) not in landed:
            landed.add((here, visited))
            fly(here, flown, 0.0, visited)
    return tours


def _on_the_flat(tiny, xy):
    distance = _round_the_zone(xy, tiny.zone)
    return distance.tolist(), (distance / (tiny.drone.speed - tiny.drone.wind)).tolist()


def _over_the_hills(tiny):
    """Each leg as the timetable flies it alone, which the planner's table has no part in."""
    scene = Scene(tiny.job(), tiny.drone)
    xy = np.vstack([scene.sites.xy, scene.bases.xy, scene.existing.xy, scene.offered.xy])
    places = [Place("", "site" if n < len(tiny.sites) else "new", *at) for n, at in enumerate(xy)]
    legs = scene.fly([Itinerary("", a, [Visit(b)]) for a in places for b in places])
    costs = [(leg.length_m, (100 - leg.batt_in) / 100 * tiny.drone.endurance) for leg in legs]
    return np.reshape(np.transpose(costs), (2, len(xy), len(xy))).tolist()


def _round_the_zone(xy, bounds):
    zone = shapely.box(*bounds)
    nodes = np.vstack([xy, shapely.get_coordinates(zone)[:4]])
    lines = shapely.linestrings(np.array(list(itertools.product(nodes, nodes))))
    lengths = np.where(shapely.intersects(lines, zone.buffer(-1e-7)), np.inf, shapely.length(lines))
    return shortest_path(lengths.reshape(len(nodes), -1))[: len(xy), : len(xy)]
