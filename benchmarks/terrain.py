"""Generated hills, as rough as real ones at every scale."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import fft

from ..algorithms.space.dem import Dem

# Beyond this wavelength, in metres, hills get no higher.
_WIDEST_HILL = 20_000.0


def generated_dem(
    bounds: tuple[float, float, float, float],
    crs: Any,
    cells: int = 4000,
    relief: float = 1200.0,
    seed: int = 0,
) -> Dem:
    """``cells`` × ``cells`` of fractal ground, ``relief`` metres from its lowest to its highest."""
    size = (bounds[2] - bounds[0]) / cells
    across, down = (f(cells, size).astype(np.float32) for f in (fft.rfftfreq, fft.fftfreq))
    spectrum = fft.rfft2(np.random.default_rng(seed).standard_normal((cells, cells), np.float32))
    spectrum /= across**2 + down[:, None] ** 2 + np.float32(_WIDEST_HILL**-2)
    heights = fft.irfft2(spectrum, (cells, cells))
    heights -= heights.min()
    heights *= relief / heights.max()
    return Dem.of(heights, bounds, crs)
