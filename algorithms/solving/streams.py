"""Work on all cores: threads over kernels that release the GIL."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..common.arrays import Ints
from ..search import FIXED_STREAMS, Search, core_count
from .rng import new_rng

Item = TypeVar("Item")
Result = TypeVar("Result")


class Streams:
    """Searches side by side, each with random numbers that no other has had."""

    def __init__(self, search: Search) -> None:
        self.count = search.streams
        self._seed = search.seed
        self._numbers = itertools.count()

    def rng(self) -> Ints:
        return new_rng(self._seed, next(self._numbers))

    def run(self, work: Callable[[Ints], Result]) -> list[Result]:
        """``work(rng)`` on every stream."""
        return in_parallel(work, [self.rng() for _ in range(self.count)])

    def map(self, work: Callable[[Item, Ints], Result], items: Iterable[Item]) -> list[Result]:
        """``work(item, rng)`` for each item."""
        return in_parallel(lambda task: work(*task), [(item, self.rng()) for item in items])


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """``work`` for each item on all cores, with the results in the items' order."""
    with ThreadPoolExecutor(max(core_count(), FIXED_STREAMS), thread_name_prefix="perch") as pool:
        return list(pool.map(work, items))
