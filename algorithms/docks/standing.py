"""The drones that existing and pinned docks have already."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Ints
from ..common.wording import counted, listed
from ..errors import PerchError
from ..layers.places import Places
from ..layers.siting import Siting
from ..layers.station_fields import PLANNED, has_station_field
from .options import MAX_DRONES

FIELD = "drones"


def own_drones(siting: Siting, drones: int) -> Ints:
    """A dock's number for each drone that it has beyond the first. ``drones`` is DRONES."""
    counts = np.concatenate([_counts(layer) for layer in (*siting.built, siting.pins)])
    needed = int(counts.sum()) + len(siting.held)
    if siting.fixed <= drones < needed and drones:
        siting.candidates.monitor.warn(
            f"DRONES is {drones}, but the docks have {counted(needed, 'drone')} in their field "
            f"“{FIELD}”. The {drones} are shared out anew. To keep them all, set DRONES to 0, or "
            f"to {needed} or more."
        )
    if 0 < drones < needed:
        return np.empty(0, np.int64)
    return np.repeat(np.arange(len(counts)), counts - 1)


def _counts(docks: Places) -> Ints:
    """At least one. No parameter names this field, so one that means something else is no error."""
    # What the earlier plan gave a dock comes before a candidate's field of the same name.
    name = PLANNED + FIELD if PLANNED + FIELD in docks.rows else FIELD
    if not (len(docks) and has_station_field(docks, name)):
        return np.ones(len(docks), np.int64)
    try:
        counts = docks.numbers(name, 1, warn_blank=False)
    except PerchError:
        counts = np.full(len(docks), np.nan)
    is_count = (counts == np.round(counts)) & (counts <= MAX_DRONES)
    if not is_count.all():
        docks.monitor.warn(
            f"In the {docks.label}, “{FIELD}” does not hold a number of drones throughout, so "
            f"one is taken for {listed(docks.take(~is_count).names)}."
        )
    return np.where(is_count, np.maximum(counts, 1), 1).astype(np.int64)
