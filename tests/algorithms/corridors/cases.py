"""Random corridor jobs, and a brute force that shares nothing with the planner's solvers."""

import itertools
import math
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import shapely

from perch.algorithms.corridors import MissionFields, StationTerms, plan_corridors
from perch.algorithms.drone import Drone
from perch.algorithms.flight.costs import CostTable
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.monitor import Monitor
from perch.algorithms.search import Search
from support.geo import boxes, frame
from support.terrain import hills

DRONE = Drone(range=8000, speed=15, reserve=10, charge_time=600, swap_time=45, wind=2)


def lines(*ends, **columns):
    return frame([end and shapely.LineString(end) for end in ends], **columns)


def random_job(seed, missions, candidates, *, capacity=(1, 3), slack=(1.2, 1.7)):
    """West to east around two zones, with every field in use and one existing station."""
    rng = np.random.default_rng(seed)
    west = rng.uniform((0, 0), (1000, 6000), (missions, 2))
    east = rng.uniform((9000, 0), (13_000, 6000), (missions, 2))
    speeds, ranges = rng.uniform(13, 18, missions), rng.uniform(7500, 10_000, missions)
    unhindered = np.hypot(*(east - west).T) * (1 / (speeds - DRONE.wind) + 0.04)
    due = unhindered * rng.uniform(*slack, missions)
    spots = rng.uniform((2500, 0), (8500, 6000), (candidates + 1, 2)).tolist()
    corners = rng.uniform((2000, 0), (7500, 5000), (2, 2))
    return Job(
        lines(*zip(west.tolist(), east.tolist()), range=ranges, speed=speeds, due=due),
        obstacles=boxes(*[(x, y, x + 400, y + 1200) for x, y in corners]),
        existing=frame(spots[:1], cost=[0], room=[1], charger=[900]),
        candidates=frame(
            spots[1:],
            cost=rng.uniform(100, 1500, candidates),
            room=rng.integers(capacity[0], capacity[1] + 1, candidates),
            charger=rng.choice([200, 600, 1000], candidates),
        ),
    )


def directed(job, seed):
    """The job over hills, in a wind, or only with take-offs; and its drone."""
    rng = np.random.default_rng(seed)
    wind_from = None if seed % 4 in (1, 3) else rng.uniform(0, 360)
    drone = replace(DRONE, wind=4, wind_from=wind_from, descent_rate=2, landing_time=10)
    dem = hills(seed, relief=1000, width=600) if seed % 4 < 2 else None
    job.sites["range"] *= 1.5 if dem else 1.25
    job.sites["due"] *= 1.5 if dem else 1.25
    return replace(job, dem=dem, altitude=60, max_slope=90), drone


def plan(job, method=0, *, drone=DRONE, deadlines=True, capacities=True, time_limit=0, **options):
    return plan_corridors(
        job,
        drone,
        fields=MissionFields("range", "speed", "due" if deadlines else None),
        stations=StationTerms(0, 0, "cost", "room" if capacities else None, "charger"),
        search=Search(method, time_limit=time_limit),
        monitor=options.pop("monitor", None) or Monitor().muted(),
        **options,
    )


def score(result):
    return result.unserved_count, result.cost


def all_routes(job, drone=DRONE):
    """The stations, and for each mission the time of every flyable sequence of them."""
    stations = [*job.existing.itertuples(), *job.candidates.itertuples()]
    spots = [station.geometry.coords[0] for station in stations]
    model, found = Scene(job, drone, Monitor().muted(), role="missions").model, []
    for mission in job.sites.itertuples():
        own = replace(model, drone=replace(drone, range=mission.range, speed=mission.speed))
        origin, everything, times = len(stations), np.arange(len(stations) + 2), {}
        table = CostTable(own, [*spots, *mission.geometry.coords], True)
        _, seconds, energy = table.pairs(everything[:, None], everything)
        for count in range(len(stations) + 1):
            for stops in itertools.permutations(range(len(stations)), count):
                legs = [origin, *stops], [*stops, origin + 1]
                used = energy[legs] * mission.speed / mission.range
                if used.max() <= 1 - drone.reserve / 100:
                    charging = sum(u * stations[s].charger for u, s in zip(used, stops))
                    total = seconds[legs].sum() + charging + drone.swap_time * count
                    if total <= mission.due:
                        times[stops] = total
        found.append(times)
    return stations, found


def brute_force(job, time_cost=1.0, count=0, drone=DRONE):
    """For each number of unserved missions, the least cost over all loads of the stations."""
    stations, routes = all_routes(job, drone)
    states = {((), 0): 0.0}
    for times in routes:
        # Of the orders of the same stations, only the fastest matters.
        times = {tuple(sorted(s)): times[s] for s in sorted(times, key=times.get, reverse=True)}
        following = defaultdict(lambda: math.inf)
        for (visited, unserved), seconds in states.items():
            following[visited, unserved + 1] = min(seconds, following[visited, unserved + 1])
            for stops, time in times.items():
                after = tuple(sorted(visited + stops))
                if all(load <= stations[s].room for s, load in Counter(after).items()):
                    following[after, unserved] = min(seconds + time, following[after, unserved])
        states = following
    least = defaultdict(lambda: math.inf)
    for (visited, unserved), seconds in states.items():
        if not count or len(set(visited) - {0}) <= count:
            cost = time_cost * seconds + sum(stations[s].cost for s in set(visited))
            least[unserved] = min(cost, least[unserved])
    return dict(least)
