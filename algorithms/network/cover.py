"""Searches that ignore time: for the fewest stations, and for the most weight with too few."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Ints
from .anneal import WORTH_TOLERANCE, Regime
from .draft import CALL_WORK, Draft, Layout, best_of
from .effort import Effort
from .moves import chain_to
from .tables import Pool, Sites, entries, row_of

_SQUEEZE = Regime(timed=False, hot=0.3, cold=0.3, bump=0.2, cushion=0.0)
_FAILED_CHAINS = 8
_LARGEST_RUIN = 7
_SLOTS_AT_ONCE = 32


def construct(pool: Pool, sites: Sites, effort: Effort) -> Layout:
    """A layout that serves every site: the better of growing outwards and working inwards."""
    layouts = []
    for order in (np.argsort(sites.remoteness), np.argsort(-sites.remoteness)):
        draft = Draft(pool, sites)
        extend(draft, order, len(pool.hubs), effort)
        drop_redundant(draft, draft.outermost_first(), effort)
        layouts.append(draft.layout())
    return best_of(layouts, fewest=True)


def extend(draft: Draft, order: Ints, most: int, effort: Effort) -> None:
    """Cover these sites in turn, each by a short chain, while ``most`` stations allow."""
    failures, room = 0, most - len(draft.hubs)
    for site in order[draft.tally.covers[order] == 0].tolist():
        if failures == _FAILED_CHAINS:
            return
        if draft.tally.covers[site] == 0:
            state = (draft.graph, draft.tally, draft.sites.worth)
            chain, work = chain_to(draft.pool, *state, site, room, effort.rng)
            if len(chain):
                draft.add(chain)
                room = most - len(draft.hubs)
            else:
                failures = failures + 1 if room else _FAILED_CHAINS
            effort.spend(work + 2 * CALL_WORK + draft.take_work())


def drop_redundant(draft: Draft, slots: Ints, effort: Effort) -> None:
    """Remove those of these stations that no site needs."""
    for first in range(0, len(slots), _SLOTS_AT_ONCE):
        while draft.drop_one(slots[first : first + _SLOTS_AT_ONCE], WORTH_TOLERANCE):
            pass
        effort.spend(draft.take_work())


def drop_cheapest(draft: Draft, effort: Effort) -> None:
    """Remove the station that covering needs least; of many, only a leaf is worth asking."""
    slots = draft.slots
    if len(slots) > _SLOTS_AT_ONCE and len(leaves := draft.leaves()):
        slots = leaves
    draft.drop_one(effort.generator.permutation(slots))
    effort.spend(draft.take_work())


def _heavy_first(draft: Draft, effort: Effort) -> Ints:
    """The missing sites in a random order that favours their weight."""
    missing = draft.missing
    lottery = effort.generator.exponential(size=len(missing)) / draft.sites.worth[missing]
    return missing[np.argsort(lottery)]


def rebuild_part(draft: Draft, most: int, effort: Effort) -> None:
    """Tear down some neighbouring stations, and cover what that loses as far as ``most`` allows."""
    hubs, generator = draft.hubs, effort.generator
    centre = draft.pool.xy[generator.choice(hubs)]
    nearest = np.argsort(np.hypot(*(draft.pool.xy[hubs] - centre).T), kind="stable")
    draft.remove(hubs[nearest[: generator.integers(1, _LARGEST_RUIN + 1)]])
    kept = draft.hubs
    extend(draft, _heavy_first(draft, effort), most, effort)
    added = np.setdiff1d(draft.hubs, kept, assume_unique=True)
    touched = draft.graph.slot[np.append(added, entries(draft.pool.links, added)[1])]
    slots = draft.slots
    suspects = np.union1d(
        touched[touched >= draft.pool.existing], slots[~draft.graph.active[slots]]
    )
    drop_redundant(draft, generator.permutation(suspects), effort)
    effort.spend(20 * CALL_WORK + draft.take_work())


def fewest(pool: Pool, sites: Sites, layout: Layout, effort: Effort, goal: int) -> Layout:
    """Serve every site with ever fewer stations, until ``goal`` is met or the effort spent.

    Rebuilding finds shorter chains of relays, and squeezing packs the discs better. They take
    turns, and the turns grow longer while neither succeeds.
    """
    draft = Draft.of(pool, sites, layout)
    turn = 200.0 * draft.measuring_work + 2e6
    while len(layout.stations) > max(goal, 1) and effort.spend(0):
        before = len(layout.stations)
        _rebuild(draft, turn * np.clip(3 * _relay_share(draft), 0.1, 1.5), effort)
        layout = draft.layout()
        while len(layout.stations) > max(goal, 1) and effort.spend(0):
            drop_cheapest(draft, effort)
            squeezed = effort.anneal(draft, np.ones(len(sites.worth)), _SQUEEZE, 2 * turn)
            if len(draft.missing):
                draft.become(np.searchsorted(pool.hubs, layout.stations))
                break
            layout = squeezed
        if len(layout.stations) == before:
            turn *= 1.3
    return layout


def _relay_share(draft: Draft) -> float:
    """The share of the stations that are not the only one near any site."""
    sole = draft.tally.owner[draft.tally.covers == 1]
    return float(np.isin(draft.slots, sole, invert=True).mean())


def _rebuild(draft: Draft, work: float, effort: Effort) -> None:
    """Rebuild part after part, keeping each result that needs no more stations."""
    until = effort.done + work
    while effort.done < until and effort.spend(0) and len(draft.hubs):
        before = draft.hubs
        rebuild_part(draft, len(before) + 2, effort)
        if len(draft.missing) or len(draft.hubs) > len(before):
            draft.become(before)
    drop_redundant(draft, draft.outermost_first(), effort)


def trim(pool: Pool, sites: Sites, layout: Layout, count: int, effort: Effort) -> Layout:
    """A first layout of ``count`` stations, from one that has more."""
    grown = Draft(pool, sites)
    extend(grown, np.argsort(sites.remoteness), count, effort)
    if len(layout.stations) > 2 * count + 50:
        return grown.layout()
    draft = Draft.of(pool, sites, layout)
    while len(draft.hubs) > count:
        drop_cheapest(draft, effort)
    return best_of([draft.layout(), grown.layout()])


def widest(pool: Pool, sites: Sites, layout: Layout, effort: Effort, count: int) -> Layout:
    """Serve as much weight as ``count`` stations can."""
    runs = 0
    while layout.missed and effort.spend(0):
        if not runs:
            draft = Draft.of(pool, sites, layout)
        elif runs % 4:
            draft = shaken(pool, sites, layout, count, effort)
        else:
            draft = Draft(pool, sites)
            extend(draft, _heavy_first(draft, effort), count, effort)
        pad(draft, count, effort)
        per_station = max(sites.worth.sum() - layout.missed, sites.worth.mean()) / count
        hot = per_station * effort.generator.uniform(0.02, 0.15)
        regime = Regime(timed=False, hot=hot, cold=hot / 20, bump=0.0, cushion=0.0)
        work = 2000.0 * count * (500 + draft.measuring_work / count)
        layout = best_of([layout, effort.anneal(draft, sites.worth, regime, work)])
        runs += 1
    return layout


def shaken(pool: Pool, sites: Sites, layout: Layout, count: int, effort: Effort) -> Draft:
    """The layout with a part rebuilt, in at most ``count`` stations."""
    draft = Draft.of(pool, sites, layout)
    if len(layout.stations):
        rebuild_part(draft, count, effort)
    return draft


def pad(draft: Draft, count: int, effort: Effort) -> None:
    """Add stations at random beside the network, so that a search has ``count`` to move."""
    pool = draft.pool
    while (wanted := count - len(draft.hubs)) > 0:
        beside = np.isfinite(pool.entry)
        for hub in draft.graph.hub[draft.graph.active]:
            beside[row_of(pool.links, hub)] = True
        options = np.flatnonzero(beside & (draft.graph.slot < 0))
        if not len(options):
            return
        draft.add(effort.generator.permutation(options)[:wanted])
