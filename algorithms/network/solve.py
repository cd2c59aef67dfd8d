"""Runs the chosen method, and works out the routes and the bound of its best solution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..search import Method, Search
from ..solving.incumbent import beats
from .backbone import Backbone, find_anchors, find_backbone
from .best import solve as best
from .bound.flights import flight_bounds, mean_of_soonest
from .exact.solve import require_small
from .layout import Layout
from .pools import build_pool
from .problem import Problem
from .service import Service, serve
from .stages import Stages
from .tables import Pool

if TYPE_CHECKING:
    from .backup.solve import Protection


@dataclass(frozen=True, eq=False)
class Answer:
    problem: Problem
    backbone: Backbone
    servable: Ints  # The problem's sites that the service is about.
    pool: Pool  # The hubs that it is about: the existing and the new stations.
    service: Service
    mean: float
    lower_bound: float
    serves_most: bool  # Proven: with COUNT 0, also that no fewer stations serve as much.
    enough: int  # So many new stations are known to serve every servable site ...
    too_few: int  # ... and so many are proven not to.
    history: list[tuple[str, float]]  # The stage and the mean time of each better solution.
    protection: Protection | None = None  # With BACKUP.

    @property
    def hubs(self) -> Ints:
        return self.pool.numbers

    @property
    def times(self) -> Floats:
        """The time to reach each site; inf where it is left out."""
        times = np.full(len(self.problem.sites), np.inf)
        times[self.servable] = self.service.time
        return times

    @property
    def new_count(self) -> int:
        return len(self.hubs) - self.problem.existing

    @property
    def linked_hubs(self) -> Ints:
        """The problem's hubs that are stations of the network."""
        return self.hubs[np.isfinite(self.service.ready)]


def solve(problem: Problem, count: int, backup: bool, search: Search, monitor: Monitor) -> Answer:
    """``count`` 0 asks for the fewest stations."""
    backbone, sites = find_backbone(problem), np.arange(len(problem.sites))
    servable = sites[find_anchors(problem, sites, np.flatnonzero(backbone.linked))[0]]
    stages = Stages(problem.with_sites(servable), backbone, 0 if backup else count, search, monitor)
    if backup:
        return _with_backup(problem, backbone, servable, stages, count)
    _search(stages)

    pool = build_pool(stages.problem, _without_idle(stages))
    service = serve(pool, np.arange(len(pool.hubs)))
    built, serves_all = len(pool.hubs) - pool.existing, bool(service.served.all())
    is_fewest = built <= max(stages.too_few, 0) + 1
    mean, bound = _mean_and_bound(stages, service)
    return Answer(
        *(problem, backbone, servable, pool, service, mean, bound),
        serves_most=stages.proven or (serves_all and (is_fewest or not stages.fewest)),
        enough=stages.enough,
        too_few=max(stages.too_few, count if stages.proven and not serves_all else -1),
        history=[
            (stage, total / max(1 - missed / max(len(servable), 1), 1e-12))
            for stage, (missed, _, total) in stages.incumbent.history
        ],
    )


def _with_backup(
    problem: Problem, backbone: Backbone, servable: Ints, stages: Stages, count: int
) -> Answer:
    from .backup.solve import BackupSearch

    if stages.best.missed:
        best.start(stages)
    protection = BackupSearch(stages, count).run()
    stages.proven = protection.proven
    pool = build_pool(stages.problem, protection.stations)
    service = serve(pool._replace(existing=0), np.searchsorted(pool.numbers, protection.stations))
    service.time[~protection.sites] = np.inf
    serves_all = bool(service.served.all())
    mean, bound = _mean_and_bound(stages, service)
    return Answer(
        *(problem, backbone, servable, pool, service, mean, bound),
        serves_most=stages.proven or (serves_all and count > 0),
        enough=protection.enough,
        too_few=count if stages.proven and not serves_all else -1,
        history=[],
        protection=protection,
    )


def _mean_and_bound(stages: Stages, service: Service) -> tuple[float, float]:
    weight = stages.problem.sites["weight"]
    served = weight[service.served].sum()
    mean = weight[service.served] @ service.time[service.served] / max(served, 1e-12)
    if stages.proven:
        return mean, mean
    soonest = stages.all_open.time if stages.pools.whole else flight_bounds(stages.problem)
    return mean, max(stages.floor / max(served, 1e-12), mean_of_soonest(soonest, weight, served))


def _search(stages: Stages) -> None:
    needless = not stages.best.missed and (stages.fewest or not len(stages.problem.sites))
    if needless or not stages.candidates:
        stages.proven = True
        stages.incumbent.history.clear()
        return
    method = stages.search.method
    if method == Method.EXACT:
        require_small(stages, stages.most)
    best.start(stages)
    if method == Method.PUBLISHED:
        from .published import solve as published

        published.solve(stages)
        return
    if method == Method.EXACT:
        require_small(stages, stages.count)
    best.solve(stages)


def _without_idle(stages: Stages) -> Ints:
    """The best solution's stations, less those without which it is as good."""
    solution = stages.best
    layout = Layout.of(stages.pools.holding(solution.stations), solution)
    for hub in layout.hubs.tolist():
        stages.monitor.check()
        layout.replace(old=[hub])
        smaller = layout.solution()
        if beats(solution.score(stages.fewest), smaller.score(stages.fewest)):
            layout.replace(new=[hub])
        else:
            solution = smaller
    return solution.stations
