"""Named numbers that a kernel can change, where a NamedTuple's cannot be."""

from __future__ import annotations

from typing import Any

import numpy as np

# One numpy record, read and written as ``counters["name"]``. A kernel gets it as a single
# pointer, so it is quicker to compile and to pass than an array.
Counters = Any

_CACHE_LINE = 64


def new_counters(**values: float) -> Counters:
    """An integer stays an integer."""
    fields = [(name, "i8" if isinstance(value, int) else "f8") for name, value in values.items()]
    # The middle of a longer array, so that two threads' counters never share a cache line.
    margin = _CACHE_LINE // (8 * len(fields)) + 1
    return np.array([tuple(values.values())] * (2 * margin + 1), fields)[margin]
