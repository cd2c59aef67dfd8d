"""Random small jobs, and their optimum by trying every set of stations."""

import itertools
import math

import numpy as np
import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.network import plan_network
from perch.algorithms.search import Search
from perch.algorithms.space.airspace import Airspace
from support.geo import frame


class SmallJob:
    """Has zones, wind, work, weights, existing stations and stops, in a mix set by the seed."""

    def __init__(self, seed, sites=9, candidates=11):
        random = np.random.default_rng(seed)
        corners = random.uniform(1000, 9000, (seed % 3, 2))
        self.zones = [shapely.box(*xy, *(xy + random.uniform(500, 2500, 2))) for xy in corners]
        airspace = Airspace(self.zones)

        def points(count, side=11_000):
            xy = random.uniform(0, side, (20 * count, 2)).round()
            return xy[~airspace.inside(xy)][:count]

        self.bases, self.stops = points(1 + (seed % 4 == 1), 4000), points(3 * (seed % 5 == 2))
        self.existing, self.candidates = points(2 * (seed % 2)), points(candidates)
        self.sites = points(sites)
        self.access = random.uniform(0, 1500, len(self.stops))
        self.weight = random.integers(1, 4, sites).astype(float)
        self.work = random.choice([0, 0, 40], sites).astype(float)
        charging = random.choice([0, 900]), random.choice([0, 60])
        self.drone = Drone(8000, 15, 10, *map(float, charging), 1, 1.3, random.choice([0, 2]))

        layers = (self.bases, self.stops, self.existing, self.candidates, self.sites)
        xy = np.vstack(layers)
        self.numbers = np.split(np.arange(len(xy)), np.cumsum([len(each) for each in layers[:-1]]))
        self.length = airspace.flights(xy).matrix(range(len(xy)), range(len(xy))).tolist()

    def plan(self, count, method=0):
        job = Job(
            frame(self.sites, weight=self.weight, work=self.work),
            frame(self.bases),
            frame(self.zones) if self.zones else None,
            existing=frame(self.existing) if len(self.existing) else None,
            candidates=frame(self.candidates),
            work_field="work",
        )
        stops = frame(self.stops, access_s=self.access) if len(self.stops) else None
        options = {"count": count, "weight_field": "weight", "stops": stops}
        return plan_network(job, self.drone, **options, search=Search(method))

    def score(self, built):
        """The weight served, and its mean time."""
        bases, stops, existing, _, sites = self.numbers
        drone, length = self.drone, self.length
        speed = drone.speed - drone.wind
        battery = drone.range / drone.speed * speed
        usable = battery * (1 - drone.reserve / 100)
        ready = dict(zip([*bases, *stops], [0] * len(bases) + list(self.access)))
        stations = [*existing, *built]
        for _, station in itertools.product(stations, stations):
            for origin, time in list(ready.items()):
                if (hop := length[origin][station]) <= usable:
                    time += hop / speed + drone.swap_time + drone.charge_time * hop / battery
                    ready[station] = min(time, ready.get(station, math.inf))
        served = total = 0
        for site, weight, work in zip(sites, self.weight, self.work):
            flights = length[site]
            left = usable - work * drone.work_factor * speed - min(flights[at] for at in ready)
            if times := [ready[at] + flights[at] / speed for at in ready if flights[at] <= left]:
                served, total = served + weight, total + weight * min(times)
        return served, total / served if served else 0

    def optimum(self, count):
        """The weight served, the mean time and the number of stations."""
        candidates = self.numbers[3]
        everything = self.score(candidates)[0]
        for size in [count] if count else range(len(candidates) + 1):
            scores = map(self.score, itertools.combinations(candidates, size))
            served, mean = min(scores, key=lambda score: (-score[0], score[1]))
            if count or served == everything:
                return served, mean, size

    def served(self, plan):
        return sum(
            self.weight[int(leg.target.id) - 1] for leg in plan.legs if leg.target.kind == "site"
        )


@pytest.fixture
def small_job():
    return SmallJob
