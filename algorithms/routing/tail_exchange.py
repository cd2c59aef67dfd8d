"""The moves that string removal can hardly make on long tours: 2-opt* and 2-opt."""

from __future__ import annotations

from ..solving.jit import lean_kernel
from .tours import Tours, assign, head_of, link, note


@lean_kernel
def exchange_tails(tours: Tours, one: int, other: int) -> None:
    """Swap all that follows two nodes of different tours. Each tour keeps its own end."""
    nodes = tours.nodes
    tour, other_tour = nodes[one]["tour"], nodes[other]["tour"]
    following, other_following = nodes[one]["after"], nodes[other]["after"]
    _append(tours, one, other_following, tour)
    _append(tours, other, following, other_tour)


@lean_kernel
def reverse(tours: Tours, first: int, last: int) -> None:
    """Fly from ``last`` back to ``first``, which comes no later in the same tour."""
    nodes = tours.nodes
    note(tours, head_of(tours, nodes[first]["tour"]))
    before, beyond = nodes[first]["before"], nodes[last]["after"]
    node, behind = first, beyond
    while node != beyond:
        following = nodes[node]["after"]
        link(tours, node, behind)
        node, behind = following, node
    link(tours, before, last)


@lean_kernel
def _append(tours: Tours, last: int, node: int, tour: int) -> None:
    """End a tour, after ``last``, with the nodes from ``node`` on."""
    head = head_of(tours, tour)
    note(tours, head)
    while node < tours.first_head:
        assign(tours, node, tour)
        link(tours, last, node)
        last, node = node, tours.nodes[node]["after"]
    link(tours, last, head + 1)
