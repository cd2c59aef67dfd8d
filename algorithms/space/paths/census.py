"""The people whom a detour is to spare."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ..outline import ragged
from ..polylines import Polylines

# Along one straight stretch.
_MOST_PROBES = 200


class Census(NamedTuple):
    """People per km² at any points, NaN where unknown, from cells of this size."""

    density: Callable[[Floats], Floats]
    cell: float

    def people_under(self, paths: Polylines) -> Floats:
        """The known density, summed over the kilometres of each path."""
        steps = np.diff(paths.xy, axis=0, append=paths.xy[-1:])
        steps[paths.start[1:] - 1] = 0.0
        metres = np.hypot(*steps.T)
        counts = np.minimum(np.ceil(metres / self.cell), _MOST_PROBES).astype(np.int64)
        piece, rank = ragged(counts)
        probes = paths.xy[piece] + steps[piece] * ((rank + 0.5) / counts[piece])[:, None]
        people = np.nan_to_num(self.density(probes)) * (metres[piece] / counts[piece] / 1000)
        path = ragged(np.diff(paths.start))[0][piece]
        return np.bincount(path, people, len(paths.length)).astype(float)
