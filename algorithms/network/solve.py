"""Runs the chosen method, and works out the routes and the bound of its best solution."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..reach.pads import PadForest
from ..search import Method, Search
from ..solving.incumbent import beats
from .anchors import find_backbone, find_servable
from .best import solve as best
from .bound.flights import flight_bounds, mean_of_soonest
from .exact.solve import require_small
from .hub_sets import build_hub_set
from .layout import Layout
from .pairs import find_pairs, knowing
from .problem import Problem
from .searcher import Searcher
from .service import Service, serve
from .tables import HubSet

if TYPE_CHECKING:
    from .backup.solve import Protection


@dataclass(frozen=True, eq=False)
class Outcome:
    problem: Problem
    backbone: PadForest
    servable: Ints  # The problem's sites that the service is about.
    hub_set: HubSet  # The hubs that it is about: the existing and the new stations.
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
        return self.hub_set.numbers

    @property
    def times(self) -> Floats:
        """The time to reach each site; inf where it is left out."""
        times = np.full(len(self.problem.sites), np.inf)
        times[self.servable] = self.service.time
        return times

    @property
    def new_count(self) -> int:
        return len(self.hubs) - self.problem.existing + self.problem.pinned

    @property
    def linked_hubs(self) -> Ints:
        """The problem's hubs that are stations of the network."""
        return self.hubs[np.isfinite(self.service.ready)]


def solve(problem: Problem, count: int, backup: bool, search: Search, monitor: Monitor) -> Outcome:
    """``count`` 0 asks for the fewest stations."""
    backbone, sites = find_backbone(problem), np.arange(len(problem.sites))
    if not problem.has_all_pairs:
        pairs, are_all = find_pairs(problem, backbone.pads, sites, all_or_none=True)
        problem = replace(knowing(problem, pairs), has_all_pairs=are_all)
    problem, is_servable, is_sure = find_servable(problem, sites, backbone.pads)
    servable = sites[is_servable]
    searcher = Searcher(
        problem.with_sites(servable), backbone, 0 if backup else count, search, monitor
    )
    protection = None
    if backup:
        protection, hub_set, service = _with_backup(searcher, count)
        is_sure &= problem.has_all_pairs or bool(service.served.all())
        is_least, enough, too_few, history = count > 0, protection.enough, -1, []
    else:
        _search(searcher)
        if not problem.has_all_pairs:
            is_sure &= searcher.learn_pairs(0) and not searcher.best.missed
        hub_set = build_hub_set(searcher.problem, _without_idle(searcher))
        service = serve(hub_set, np.arange(len(hub_set.hubs)))
        built = len(hub_set.hubs) - hub_set.existing
        is_least = built <= max(searcher.too_few, 0) + 1 or not searcher.fewest
        enough, too_few = searcher.enough, searcher.too_few + problem.pinned
        if not (problem.has_all_pairs or searcher.best.missed):
            enough = min(enough, built)
        history = [
            (stage, total / max(1 - missed / max(len(servable), 1), 1e-12))
            for stage, (missed, _, total) in searcher.incumbent.history
        ]
    serves_all = bool(service.served.all())
    searcher.proven &= is_sure
    mean, bound = _mean_and_bound(searcher, service)
    return Outcome(
        problem=replace(problem, pairs=searcher.problem.pairs),
        backbone=backbone,
        servable=servable,
        hub_set=hub_set,
        service=service,
        mean=mean,
        lower_bound=bound,
        serves_most=searcher.proven or (serves_all and is_least and is_sure),
        enough=enough + problem.pinned,
        too_few=max(too_few, count if searcher.proven and not serves_all else -1),
        history=history,
        protection=protection,
    )


def _with_backup(searcher: Searcher, count: int) -> tuple[Protection, HubSet, Service]:
    from .backup.solve import BackupSearch

    if searcher.best.missed:
        best.start(searcher)
    protection = BackupSearch(searcher, count).run()
    searcher.proven = protection.proven
    if not searcher.problem.has_all_pairs:
        sites = np.arange(len(searcher.problem.sites))
        pairs, are_all = find_pairs(searcher.problem, protection.stations, sites)
        searcher.problem = knowing(searcher.problem, pairs)
        searcher.proven &= are_all
    hub_set = build_hub_set(searcher.problem, protection.stations)
    service = serve(
        hub_set._replace(existing=0), np.searchsorted(hub_set.numbers, protection.stations)
    )
    service.time[~protection.sites] = np.inf
    return protection, hub_set, service


def _mean_and_bound(searcher: Searcher, service: Service) -> tuple[float, float]:
    weight = searcher.problem.sites["weight"]
    served = weight[service.served].sum()
    mean = weight[service.served] @ service.time[service.served] / max(served, 1e-12)
    if searcher.proven:
        return mean, mean
    soonest = searcher.all_open.time if searcher.knows_all else flight_bounds(searcher.problem)
    return mean, max(
        searcher.lower_bound / max(served, 1e-12), mean_of_soonest(soonest, weight, served)
    )


def _search(searcher: Searcher) -> None:
    needless = not searcher.best.missed and (searcher.fewest or not len(searcher.problem.sites))
    if needless or not searcher.candidates:
        searcher.proven = True
        searcher.incumbent.history.clear()
        return
    method = searcher.search.method
    if method == Method.EXACT:
        require_small(searcher, searcher.most)
    best.start(searcher)
    if not (searcher.fewest or searcher.most):
        searcher.proven = True
        return
    if method == Method.PUBLISHED:
        from .published import solve as published

        published.solve(searcher)
        return
    if method == Method.EXACT:
        require_small(searcher, searcher.count)
    best.solve(searcher)


def _without_idle(searcher: Searcher) -> Ints:
    """The best solution's stations, less those without which it is as good."""
    solution = searcher.best
    layout = Layout.of(searcher.hub_sets.holding(solution.stations), solution)
    for hub in layout.hubs.tolist():
        searcher.monitor.check()
        layout.replace(old=[hub])
        smaller = layout.solution()
        if beats(solution.score(searcher.fewest), smaller.score(searcher.fewest)):
            layout.replace(new=[hub])
        else:
            solution = smaller
    return solution.stations
