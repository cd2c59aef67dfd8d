"""A first network with backup: add stations round each weak point, then drop what can be spared."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Ints
from ..graph import EMPTY
from ..hub_sets import build_hub_set
from ..problem import Solution
from ..searcher import Searcher, Stream
from .kernels import TIE, UNTIMED
from .layout import Layout, Risks

# How many candidates near each weak point join the selection, round by round.
_REFINEMENTS = (8, 32, 128)


def risks_of(searcher: Searcher) -> Risks:
    """A selection gains the candidates near its weak points, which may be its own fault."""
    problem, stations = searcher.problem, searcher.best.stations
    if searcher.hub_sets.whole:
        return Risks(searcher.hub_sets.first)
    risks = Risks(build_hub_set(problem, np.union1d(searcher.hub_sets.first.numbers, stations)))
    linked = searcher.hub_sets.linked
    for nearest in _REFINEMENTS:
        numbers, lost = risks.hub_set.numbers, risks.unavoidable
        weak = np.vstack(
            [problem.site_xy[np.unique(lost.site)], problem.hub_xy[numbers[lost.behind > 0]]]
        )
        near = cKDTree(problem.hub_xy[linked]).query(weak, min(nearest, len(linked)))[1]
        more = np.setdiff1d(linked[near], numbers)
        if len(more):
            risks = Risks(build_hub_set(problem, np.union1d(numbers, more[: len(numbers)])))
    return risks


def reinforce(risks: Risks, stations: Ints, stream: Stream) -> Solution:
    """From stations that serve every site to ones that protect them. All hubs together do."""
    hub_set, hubs, nearest = risks.hub_set, stations, 1
    xy = np.column_stack([hub_set.hubs["x"], hub_set.hubs["y"]])
    tree, core = cKDTree(xy), np.union1d(np.arange(hub_set.existing), stations).astype(int)
    while True:
        stream.spend()
        layout = Layout(risks, len(hubs))
        solution = layout.judge(hubs)
        if not solution.missed or len(hubs) == len(risks.candidates):
            return solution
        lacking = hub_set.coverers.among(np.flatnonzero(~layout.protected))["pad"]
        weak = np.union1d(np.setdiff1d(core, layout.sound), np.intersect1d(core, lacking))
        weak = np.union1d(weak, _linked_to(risks, np.setdiff1d(core, layout.sound), core))
        nearest *= 2
        near = tree.query(xy[weak.astype(int)], min(nearest, len(xy)))[1].ravel()
        near = np.union1d(hubs, near) if nearest < len(xy) else risks.candidates
        hubs = near[near >= hub_set.existing].astype(int)


def prune(risks: Risks, solution: Solution, stream: Stream, timed: bool = False) -> Solution:
    """Drop stations, many at once at first, while as much is protected (if timed, as soon)."""
    layout = Layout(risks, len(solution.stations))
    hubs = stream.generator.permutation(solution.stations)
    size = 1 if timed else max(len(hubs) // 8, 1)
    while size:
        for first in range(0, len(hubs), size):
            stream.spend()
            fewer = hubs.copy()
            fewer[first : first + size] = EMPTY
            if np.array_equal(fewer, hubs):
                continue
            trial = layout.judge(fewer, timed)
            is_slower = timed and trial.total > solution.total * (1 + TIE)
            if trial.missed <= solution.missed + TIE and not is_slower:
                hubs = np.where(np.isin(fewer, trial.stations), fewer, EMPTY)
        size //= 2
    return layout.judge(hubs)


def without_cheapest(risks: Risks, hubs: Ints) -> Ints:
    """Less the one whose loss leaves the least shortfall."""
    layouts = np.where(np.eye(len(hubs), dtype=bool), EMPTY, hubs)
    return np.delete(hubs, Layout(risks, len(hubs)).scores(layouts, UNTIMED)["shortfall"].argmin())


def _linked_to(risks: Risks, hubs: Ints, among: Ints) -> Ints:
    return np.intersect1d(risks.hub_set.links.among(hubs)["to"], among)
