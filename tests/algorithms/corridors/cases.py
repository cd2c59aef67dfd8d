"""Random corridor jobs, and a brute force that shares nothing with the planner's solvers."""

import itertools
import math
from collections import Counter

import numpy as np
import shapely

from perch.algorithms.corridors import MissionFields, StationTerms, plan_corridors
from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.search import Search
from perch.algorithms.space.airspace import Airspace
from support.geo import boxes, frame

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


def plan(job, method=0, *, deadlines=True, capacities=True, time_limit=0, **options):
    return plan_corridors(
        job,
        DRONE,
        fields=MissionFields("range", "speed", "due" if deadlines else None),
        stations=StationTerms(0, 0, "cost", "room" if capacities else None, "charger"),
        search=Search(method, time_limit=time_limit),
        **options,
    )


def score(result):
    return result.unserved_count, result.cost


def all_routes(job):
    """The stations, and for each mission the time of every flyable sequence of them."""
    stations = [*job.existing.itertuples(), *job.candidates.itertuples()]
    ends = shapely.get_coordinates(job.sites.geometry.values)
    xy = np.vstack([[station.geometry.coords[0] for station in stations], ends])
    everything = np.arange(len(xy))
    metres = Airspace(list(job.obstacles.geometry)).flights(xy).matrix(everything, everything)
    found = []
    for index, mission in enumerate(job.sites.itertuples()):
        origin, times = len(stations) + 2 * index, {}
        for count in range(len(stations) + 1):
            for stops in itertools.permutations(range(len(stations)), count):
                flights = metres[[origin, *stops], [*stops, origin + 1]]
                seconds = flights / (mission.speed - DRONE.wind)
                used = seconds * mission.speed / mission.range
                if used.max() <= 1 - DRONE.reserve / 100:
                    charging = sum(u * stations[s].charger for u, s in zip(used, stops))
                    total = seconds.sum() + charging + DRONE.swap_time * count
                    if total <= mission.due:
                        times[stops] = total
        found.append(times)
    return stations, found


def brute_force(job, time_cost=1.0):
    """The fewest unserved missions, and then the least cost, over all loads of the stations."""
    stations, routes = all_routes(job)
    states = {(): (0, 0.0)}
    for times in routes:
        following = {}
        for visited, (unserved, seconds) in states.items():
            options = [(visited, (unserved + 1, seconds))]
            for stops, time in times.items():
                after = tuple(sorted(visited + stops))
                if all(load <= stations[s].room for s, load in Counter(after).items()):
                    options.append((after, (unserved, seconds + time)))
            for after, value in options:
                following[after] = min(value, following.get(after, (math.inf, 0)))
        states = following
    return min(
        (unserved, time_cost * seconds + sum(stations[s].cost for s in set(visited)))
        for visited, (unserved, seconds) in states.items()
    )
