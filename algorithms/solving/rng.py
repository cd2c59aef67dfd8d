"""A seeded generator (xorshift128) that gives the same numbers with and without numba."""

from __future__ import annotations

import math

import numpy as np

from ..common.arrays import Ints
from .jit import lean_kernel

_WORD = 0xFFFFFFFF


def new_rng(seed: int, stream: int = 0) -> Ints:
    """The state of one independent stream. Give each thread its own."""
    # Padded to a cache line, so that two threads' states never share one.
    state = np.zeros(16, np.int64)
    state[:4] = np.random.SeedSequence([seed & _WORD, stream]).generate_state(4) | 1
    return state


@lean_kernel
def uniform(rng: Ints) -> float:
    """A number strictly between 0 and 1, so its logarithm is finite."""
    mixed = rng[0] ^ ((rng[0] << 11) & _WORD)
    last = rng[3]
    rng[0] = rng[1]
    rng[1] = rng[2]
    rng[2] = last
    rng[3] = last ^ (last >> 19) ^ mixed ^ (mixed >> 8)
    return (rng[3] + 0.5) / (_WORD + 1.0)


@lean_kernel
def below(rng: Ints, count: int) -> int:
    """An integer from 0 to ``count`` - 1."""
    return int(uniform(rng) * count)


@lean_kernel
def allowance(rng: Ints, temperature: float) -> float:
    """How much worse a move may be and still be accepted, by Metropolis's rule."""
    return -temperature * math.log(uniform(rng))


@lean_kernel
def shuffle(rng: Ints, values: Ints, count: int) -> None:
    """Shuffle the first ``count`` values in place."""
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
