"""The string removal of SISR (Christiaens and Vanden Berghe, 2020)."""

from __future__ import annotations

from typing import NamedTuple

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from ..solving.rng import below, uniform
from .tours import ABSENT, Tours, head_of, remove

# That a string spares its middle, and then that it spares one site more.
_SPLIT_CHANCE = 0.5
_SPARE_MORE_CHANCE = 0.9


class Strings(NamedTuple):
    number: int
    longest: float
    repeat_chance: float  # That a tour which has changed already loses a further string.


@lean_kernel
def remove_strings(tours: Tours, near: Ints, offset: int, strings: Strings, rng: Ints) -> None:
    """Remove strings through the first visits of ``near`` + ``offset``. Stops stay."""
    cuts = 0
    for site in near:
        if cuts == strings.number:
            break
        tour = tours.nodes[site + offset]["tour"]
        if tour == ABSENT:
            continue
        is_touched = tours.nodes[head_of(tours, tour)]["is_changed"]
        if not is_touched or uniform(rng) < strings.repeat_chance:
            cuts += 1
            _remove_string(tours, site + offset, strings.longest, rng)


@lean_kernel
def _remove_string(tours: Tours, visit: int, longest: float, rng: Ints) -> None:
    """At times the middle of the string is spared."""
    nodes = tours.nodes
    size = nodes[head_of(tours, nodes[visit]["tour"])]["size"]
    length, spared = min(int(1 + uniform(rng) * min(size, longest)), size), 0
    if 1 < length < size and uniform(rng) < _SPLIT_CHANCE:
        spared = 1
        while length + spared < size and uniform(rng) < _SPARE_MORE_CHANCE:
            spared += 1
    first = last = visit
    backward, spanned = below(rng, length + spared), 1
    while spanned < length + spared:
        earlier, later = nodes[first]["before"], nodes[last]["after"]
        if earlier < tours.first_head and (spanned <= backward or later >= tours.first_head):
            first = earlier
            spanned += first < tours.visits
        else:
            last = later
            spanned += last < tours.visits
    spared_from, position = 1 + below(rng, length - 1), 0
    while position < spanned:
        following = nodes[first]["after"]
        if first < tours.visits:
            if not spared_from <= position < spared_from + spared:
                remove(tours, first)
            position += 1
        first = following


@lean_kernel
def sort_removed(tours: Tours, keys: Floats) -> None:
    """Order the removed visits, and ``keys`` beside them, by rising key. They are few."""
    removed = tours.removed
    for end in range(1, tours.counts["removed"]):
        visit, key, at = removed[end], keys[end], end
        while at > 0 and keys[at - 1] > key:
            removed[at], keys[at] = removed[at - 1], keys[at - 1]
            at -= 1
        removed[at], keys[at] = visit, key
