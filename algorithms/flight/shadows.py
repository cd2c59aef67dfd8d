"""What is left of a coverage shape beside the radio's shadows."""

from __future__ import annotations

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Ints
from ..space.coverage import contoured, outlines
from ..space.lattice import Ellipse, Lattice
from .linked import LinkedFlights, probes
from .radio import RadioModel

# The samples are thinned so that testing them takes about this long, but not below so many each.
_MEASURING_S, _FEWEST_SAMPLES = 4.0, 900
# Nor longer than this share of a time limit.
_TIME_LIMIT_SHARE = 0.1
_CELLS_ACROSS = 120


def linked_shapes(
    radio: RadioModel,
    pads: Floats,
    masts: Floats,
    pairs: Ints,
    reach: float,
    time_limit: float = 0.0,
) -> list[BaseGeometry]:
    """For each pair of pads, the points by way of which a flight between them keeps the link.

    Only flights of up to ``reach`` metres are tried. Intersect a coverage shape with its pair's.
    """
    model, (a, b) = radio.model, np.swapaxes(pads[pairs], 0, 1)
    is_round_trip = bool((a == b).all())
    reach = min(reach, 2 * radio.radius) if is_round_trip else reach
    bounds, shapes = outlines(a, b, reach, max(reach / _CELLS_ACROSS, 1.0))
    is_straight = model.airspace.is_open and not model.bends
    if is_round_trip and is_straight and np.isfinite(radio.radius) and model.ground is None:
        return shapes
    seconds = float(model.measuring_time(reach / 3)) + radio.measuring_time(reach / 3)
    allowed = min(_MEASURING_S, _TIME_LIMIT_SHARE * time_limit or _MEASURING_S)
    samples = max(allowed / seconds, _FEWEST_SAMPLES * len(pairs))
    lattice = Lattice(bounds, reach / _CELLS_ACROSS, samples, model.monitor)
    flights = LinkedFlights(radio.roughly(), pads, masts, probes(lattice.xy))

    def round_trips(foci: Ints, nodes: Ints, bound: Ellipse) -> Floats:
        start, end = (np.full(len(nodes), pad) for pad in pairs[(foci[0] - len(lattice.xy)) // 2])
        return bound.reach + np.where(flights.keep_link(start, nodes, end), -1, 1) * lattice.step

    return list(contoured(model.airspace, lattice, shapes, round_trips))
