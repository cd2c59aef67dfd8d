"""The record of one attempted change: the tours that it touched and the sites that it holds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel

TOUCHED, HELD, SLOTS, DRONES, ROUGH = range(5)


class Change(NamedTuple):
    counts: Ints  # TOUCHED tours, HELD sites, tour SLOTS ever used, DRONES, and ROUGH as 0 or 1
    touched: Ints
    held: Ints  # sites waiting to be inserted
    spots: Ints  # scratch, for the nodes after which a site might go
    scores: Floats  # scratch, beside spots or held


def new_change(sites: int, slots: int) -> Change:
    return Change(
        np.zeros(16, np.int64),
        np.zeros(slots, np.int64),
        np.zeros(sites, np.int64),
        np.zeros(sites + slots, np.int64),
        np.zeros(sites + slots),
    )


@lean_kernel
def touch(change: Change, tour: int) -> bool:
    """Note that a tour is about to change; false if it already has."""
    for index in range(change.counts[TOUCHED]):
        if change.touched[index] == tour:
            return False
    change.touched[change.counts[TOUCHED]] = tour
    change.counts[TOUCHED] += 1
    return True


@lean_kernel
def hold(change: Change, site: int) -> None:
    change.held[change.counts[HELD]] = site
    change.counts[HELD] += 1
