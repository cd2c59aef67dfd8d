"""A solved network in the terms of the job: its routes, its stations and what it leaves out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.wording import counted
from ..drone import FULL
from ..flight.itinerary import Itinerary, Place, Visit
from ..layers.places import Places
from ..monitor import Monitor
from ..search import Search
from .problem import Problem
from .reach import find_backbone, find_servable
from .reasons import unreachable_reasons
from .service import SOURCE
from .solve import Solution, Solver


@dataclass(frozen=True, eq=False)
class Answer:
    problem: Problem
    servable: Ints  # The problem's sites that the solution is about.
    solution: Solution

    @classmethod
    def find(cls, problem: Problem, count: int, search: Search, monitor: Monitor) -> Answer:
        backbone = find_backbone(problem)
        servable = find_servable(problem, backbone)
        solver = Solver(problem.with_sites(servable), backbone, count, search, monitor)
        return cls(problem, np.flatnonzero(servable), solver.solve())

    @property
    def times(self) -> Floats:
        """The time to reach each site; inf where it is left out."""
        times = np.full(len(self.problem.sites), np.inf)
        times[self.servable] = self.solution.service.time
        return times

    @property
    def new_count(self) -> int:
        return len(self.solution.pool.hubs) - self.problem.existing

    @property
    def linked_hubs(self) -> Ints:
        """The problem's hubs that are stations of the network."""
        return self.solution.pool.hubs[np.isfinite(self.solution.service.ready)]

    def reasons(self, count: int) -> dict[int, str]:
        """Why each site that is left out is."""
        unreachable = np.setdiff1d(np.arange(len(self.problem.sites)), self.servable)
        reasons = dict(zip(unreachable.tolist(), unreachable_reasons(self.problem, unreachable)))
        too_few = (
            f"Too few stations: with {counted(count, 'new station')}, serving other sites counts "
            f"for more. Raise COUNT to {self.solution.enough:,}, or set it to 0 for the fewest "
            "that serve it too."
        )
        skipped = self.servable[~self.solution.service.served]
        return {**reasons, **dict.fromkeys(skipped.tolist(), too_few)}

    def itineraries(
        self, sources: Sequence[Place], hubs: dict[int, Place], sites: Places, groups: Sequence[str]
    ) -> list[Itinerary]:
        """A route for each site that is served. ``hubs`` has a place for each linked one."""
        service, numbers = self.solution.service, self.solution.pool.hubs
        routes = []
        for row in np.flatnonzero(service.served):
            site, lander = self.servable[row], service.lander[row]
            chain = numbers[service.chain(service.server[row])].tolist()
            source = self.problem.entries[1][chain[0]] if chain else service.start[row]
            end = sources[service.end[row]] if lander == SOURCE else hubs[numbers[lander]]
            fields = {"group": groups[site]}
            visits = [
                Visit(place, FULL if place.charges else None, fields=fields)
                for place in [*(hubs[hub] for hub in chain), sites.place(site), end]
            ]
            depart_s = float(self.problem.access[source])
            routes.append(Itinerary(sites.ids[site], sources[source], visits, depart_s))
        return routes
