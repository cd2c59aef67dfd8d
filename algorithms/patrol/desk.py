"""The working memory of one search, so that its kernels allocate nothing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .problem import Problem

# Entries of ``Desk.tally``. A step is a few nanoseconds of work; it is what budgets count.
STEPS, REMOVED, OPEN, BANNED, GIFT = 0, 1, 2, 3, 4
NO_NODE = -1


class Desk(NamedTuple):
    """While a move lasts, one cell may be banned, and one may be a gift that counts as built."""

    rng: Ints
    tally: Ints
    removed: Ints  # Sites waiting to be put back.
    open: Ints  # Chargers that cost nothing more to use.
    offered: Ints
    prices: Floats
    seen: Ints
    order: Ints
    spare: Ints


def new_desk(problem: Problem, capacity: int, rng: Ints) -> Desk:
    nodes = len(problem.work)
    return Desk(
        rng=rng,
        tally=np.zeros(16, np.int64),
        removed=np.zeros(nodes, np.int64),
        open=np.zeros(nodes, np.int64),
        offered=np.zeros(nodes, np.int64),
        prices=np.zeros(nodes),
        seen=np.zeros(nodes, np.int64),
        order=np.zeros(capacity, np.int64),
        spare=np.zeros(capacity, np.int64),
    )


@lean_kernel
def list_open(problem: Problem, visits: Ints, desk: Desk) -> None:
    count = 0
    for node in range(problem.sites + 1, len(visits)):
        if node < problem.first_cell or visits[node] > 0 or node == desk.tally[GIFT]:
            desk.open[count] = node
            count += 1
    desk.tally[OPEN] = count
    desk.tally[STEPS] += (len(visits) - problem.sites) // 3
