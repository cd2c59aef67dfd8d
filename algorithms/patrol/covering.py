"""The stations that serve the most where only so many may be built: connected maximal covering.

Every station must be connected to a drone's base by hops. The search is ruin and recreate with
threshold acceptance. It recreates greedily, a chain of stations at a time, since the first of a
chain may serve nothing by itself.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ..common.arrays import Bools, Floats, Ints
from ..solving.budget import Budget
from ..solving.jit import PACE

_NONE = -1
_MOST_CREWS = 10
_TRIALS_A_CHOICE, _MOST_TRIALS = 3, 1500
# On a large job the trials are fewer: they may read so many entries of the tables in all.
_MOST_ENTRIES, _LEAST_TRIALS = 3e9, 100
_SWAP_CHANCE, _MOST_REMOVED = 0.4, 3
# That chains are tried although a single station would gain something, and how many of a length.
_CHAIN_CHANCE, _CHAINS_A_LENGTH = 0.4, 2
# Gains are multiplied by up to 1 plus this, so that the same ruin is recreated in other ways.
_NOISE = 0.6
# At first a trial may lose this share of what a station serves on average.
_THRESHOLD = 0.5


class Covering(NamedTuple):
    """Pads run: bases, other free pads, candidates. Sites may also be pieces of lines."""

    serves: Bools  # For each pad and site, by a round trip.
    can_hop: Bools  # Both ways.
    weights: Floats  # Of the sites, all above 0.
    bases: int
    first_candidate: int


class Cover(NamedTuple):
    weight: float
    bases: Ints  # From which drones start.
    stations: Ints


def best_covers(
    covering: Covering, drones: int, most: int, start: Ints, seed: int, budget: Budget
) -> list[Cover]:
    """Sets of at most ``most`` candidates that serve different sites, the weightiest first.

    ``start`` are the stations of a plan that had no limit.
    """
    rng, found = np.random.default_rng(abs(seed)), []
    crews = _crews(covering, drones)
    for bases, part in zip(crews, budget.split(len(crews))):
        search = _Search(covering, bases, most, rng)
        covers = search.run(start - covering.first_candidate, 1 / math.sqrt(len(crews)), part)
        found += [Cover(w, bases, covering.first_candidate + np.array(c, int)) for w, c in covers]
    return sorted(found, key=lambda cover: (-cover.weight, len(cover.stations)))


def _crews(covering: Covering, drones: int) -> list[Ints]:
    """The sets of bases to try. With a drone for each base there is one."""
    if drones >= covering.bases:
        return [np.arange(covering.bases)]
    free = covering.first_candidate
    group = connected_components(covering.can_hop[:free, :free], directed=False)[1]
    bases = np.unique(group[: covering.bases], return_index=True)[1]
    # Those with the most to serve within two hops come first.
    near = covering.can_hop[bases].astype(np.float32) @ covering.can_hop > 0
    promise = [covering.weights[covering.serves[row].any(axis=0)].sum() for row in near]
    ranked = bases[np.argsort(np.negative(promise), kind="stable")]
    crews = itertools.combinations(ranked.tolist(), min(drones, len(bases)))
    return [np.array(crew) for crew in itertools.islice(crews, _MOST_CREWS)]


class _Search:
    """On the candidates alone: each takes over the sites and hops of the free pads beside it."""

    def __init__(
        self, covering: Covering, bases: Ints, most: int, rng: np.random.Generator
    ) -> None:
        self._most, self._rng, free = most, rng, covering.first_candidate
        count, group = connected_components(covering.can_hop[:free, :free], directed=False)
        member = (group == np.arange(count)[:, None]).astype(np.float32)
        beside = covering.can_hop[free:, :free] @ member.T > 0
        served, is_home = member @ covering.serves[:free] > 0, np.isin(range(count), group[bases])
        relays = beside[:, ~is_home].astype(np.float32)
        is_open = ~served[is_home].any(axis=0)
        self._serves = (covering.serves[free:] | (relays @ served[~is_home] > 0))[:, is_open]
        self._can_hop = covering.can_hop[free:, free:] | (relays @ relays.T > 0)
        self._is_first = beside[:, is_home].any(axis=1)
        self._sparse, self._weights = csr_matrix(self._serves), covering.weights[is_open]
        self._given = float(covering.weights[~is_open].sum())

    def run(self, start: Ints, effort: float, budget: Budget) -> Iterator[tuple[float, list[int]]]:
        """Each set of sites met, by its weight and its stations."""
        current = self._grown(self._shrunk(self._connected(start.tolist())), 0.0)
        seen = {self._covered(it).tobytes(): it for it in (self._grown([], 0.0), current)}
        entries = _MOST_REMOVED * (self._sparse.nnz + self._can_hop.size) + 1
        trials = min(_TRIALS_A_CHOICE * len(self._is_first) * self._most, _MOST_TRIALS)
        trials = int(effort * min(trials, max(_MOST_ENTRIES * PACE / entries, _LEAST_TRIALS)))
        weight, everything = self._weight(current), self._serves.any(axis=0).tobytes()
        meter = budget.start()
        for trial in range(trials if current else 0):
            budget.monitor.progress(trial / trials)
            if everything in seen or not meter.seconds_left:
                break
            other = self._grown(self._ruined(current), _NOISE * self._rng.random())
            allowed = _THRESHOLD * weight / self._most * (1 - trial / trials) * self._rng.random()
            if other and (other_weight := self._weight(other)) >= weight - allowed:
                current, weight = other, other_weight
                key = self._covered(other).tobytes()
                seen[key] = min(seen.get(key, other), other, key=len)
        return ((self._given + self._weight(it), it) for it in seen.values())

    def _covered(self, stations: Sequence[int]) -> Bools:
        return self._serves[list(stations)].any(axis=0)

    def _weight(self, stations: Sequence[int]) -> float:
        return float(self._weights[self._covered(stations)].sum())

    def _gains(self, stations: Sequence[int], noise: float) -> Floats:
        gains = self._sparse @ (self._weights * ~self._covered(stations))
        return gains * (1 + noise * self._rng.random(len(gains)))

    def _beside(self, stations: Sequence[int]) -> Bools:
        return self._can_hop[list(stations)].any(axis=0)

    def _connected(self, stations: list[int], roots: Bools | None = None) -> list[int]:
        """Those of the stations that hops among them join to a base, or to the ``roots``."""
        can_hop = self._can_hop[np.ix_(stations, stations)]
        reached = (self._is_first if roots is None else roots)[stations]
        while (more := can_hop[reached].any(axis=0) & ~reached).any():
            reached = reached | more
        return list(itertools.compress(stations, reached))

    def _shrunk(self, stations: list[int]) -> list[int]:
        """Without those that alone serve least, of the ones that no other hangs on."""
        while len(stations) > self._most:
            serves = self._serves[stations]
            losses = serves @ (self._weights * (serves.sum(axis=0) == 1))
            rests = (stations[:at] + stations[at + 1 :] for at in np.argsort(losses, kind="stable"))
            stations = next(it for it in rests if len(self._connected(it)) == len(it))
        return stations

    def _ruined(self, stations: list[int]) -> list[int]:
        """Without a few stations and those that hang on them, or with one in another place."""
        order = self._rng.permutation(stations).tolist()
        if self._rng.random() >= _SWAP_CHANCE:
            return self._connected(order[self._rng.integers(1, _MOST_REMOVED + 1) :])
        rest = order[1:]
        home = self._connected(rest)
        fits, loose = self._is_first | self._beside(home), [it for it in rest if it not in home]
        while loose:
            part = self._connected(loose, np.arange(len(fits)) == loose[0])
            fits, loose = fits & self._beside(part), [it for it in loose if it not in part]
        fits[order] = False
        if not fits.any():
            return home
        # Among equal gains any will do, so that a station that only relays can move too.
        gains = self._gains(rest, _NOISE * self._rng.random()) + 1e-9 * self._rng.random(len(fits))
        return [*rest, int(np.where(fits, gains, -1.0).argmax())]

    def _grown(self, stations: list[int], noise: float) -> list[int]:
        # With a power under 1, a chain need not gain as much for each station as a single one.
        power = self._rng.choice([1.0, self._rng.random()]) if noise else 1.0
        while len(stations) < self._most:
            best: list[int] = []
            weights, most = self._weights * ~self._covered(stations), 0.0
            tries_chains = not noise or self._rng.random() < _CHAIN_CHANCE
            for chain in self._chains(stations, noise) if weights.any() else ():
                if best and len(chain) > 1 and not tries_chains:
                    break
                gain = weights[self._covered(chain)].sum() / len(chain) ** power
                if (gain := gain * (1 + noise * self._rng.random())) > most:
                    best, most = chain, gain
            if not best:
                break
            stations = stations + best
        return stations

    def _chains(self, stations: list[int], noise: float) -> Iterator[list[int]]:
        """A few promising chains of each length that may still be built, the shortest first."""
        gains, parent = self._gains(stations, noise), np.full(len(self._is_first), _NONE)
        is_seen = self._is_first | self._beside(stations)
        is_seen[stations] = False
        layer = np.flatnonzero(is_seen)
        is_seen[stations] = True
        for _ in range(self._most - len(stations)):
            layer = layer[np.argsort(-gains[layer], kind="stable")]
            for last in layer[:_CHAINS_A_LENGTH].tolist():
                chain = [last]
                while parent[chain[-1]] != _NONE:
                    chain.append(int(parent[chain[-1]]))
                yield chain
            can_hop = self._can_hop[layer]
            following = np.flatnonzero(can_hop.any(axis=0) & ~is_seen)
            if not len(following):
                return
            parent[following] = layer[can_hop[:, following].argmax(axis=0)]
            gains[following] += gains[parent[following]]
            is_seen[following], layer = True, following
