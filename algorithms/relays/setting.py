"""A saved plan in the air, with its antennas and the ground on which masts may stand."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import shapely

from ..common.arrays import Floats
from ..common.boxes import longer_side, widened
from ..errors import PerchError
from ..field.airborne import Airborne, airborne, ground_under
from ..field.remembered import compare_surroundings
from ..field.routes import Routes
from ..flight.antennas import Antennas
from ..job import Job
from ..layers.antennas import read_antennas, read_relays, require_mast_field, with_masts
from ..layers.names import with_own_names
from ..layers.places import Places
from ..layers.reading import read_optional
from ..layers.terrain import with_relays
from ..monitor import Monitor

# A grid reaches a radio's range beyond the flights: no further than they extend, or than this.
_LEAST_BEYOND_M, _MOST_BEYOND_M = 5000.0, 15_000.0
# The user's own candidates may be stepping stones up to so many ranges away.
_RANGES_BEYOND = 5


class Setting(NamedTuple):
    """A plan in the air with its antennas. ``pads`` has those of the pads, by their ``names``."""

    job: Job
    flown: Airborne
    antennas: Antennas
    existing: Places
    offered: Places
    pads: Floats
    names: list[str]

    def antennas_on(self, places: Places) -> Floats:
        masts = places.mast_heights(self.job.radio.mast_height)
        return np.c_[places.xy, self.antennas.tops(places.xy, masts)]

    @property
    def built(self) -> Places:
        """The existing relays that stand on known ground."""
        return self.existing.take(np.isfinite(self.antennas.elevations(self.existing.xy)))


def read_setting(job: Job, plan: Routes, altitude: float | None, monitor: Monitor) -> Setting:
    radio, frame, ground = job.radio, plan.frame, None
    if not radio.radio_range:
        raise PerchError(
            "This plan was made without a radio, so it is not known where it needs relays. Set "
            "the radio range (RADIO_RANGE)."
        )
    compare_surroundings([replace(it, zones="") for it in plan.plans], None, job.dem, monitor)
    flown = airborne(plan, altitude, job.dem, None, monitor)
    existing = read_relays(radio, frame, monitor)
    offered = read_optional(job.candidates, "candidates", "relay", frame, monitor, "Candidate ")
    offered = with_masts(with_own_names(offered), radio) if len(offered) else offered
    planned = {str(it.settings.get("mast_field")).lower() for it in plan.plans}
    if str(radio.mast_field).lower() not in planned:
        require_mast_field(radio, [existing, offered])
    if job.dem is not None:
        box = widened(plan.box, grid_reach(job, plan)) if job.candidates is None else plan.box
        corners = np.vstack([existing.xy, shapely.get_coordinates(offered.shapes)])
        box = with_relays(box, corners, _RANGES_BEYOND * radio.radio_range)
        ground = ground_under(plan, job.dem, monitor.muted(), box)
    antennas = cast(Antennas, read_antennas(radio, frame, ground, monitor))
    ends = (end for leg in plan.legs for end in (leg.source, leg.target) if end.is_pad)
    pads = list({(end.x, end.y, end.mast_m): end for end in ends}.values())
    xy = np.reshape([(pad.x, pad.y) for pad in pads], (-1, 2))
    tops = np.c_[xy, antennas.tops(xy, antennas.masts(pads))]
    is_known = np.isfinite(tops[:, 2])
    names = [pad.name for pad in itertools.compress(pads, is_known)]
    return Setting(job, flown, antennas, existing, offered, tops[is_known], names)


def grid_reach(job: Job, plan: Routes) -> float:
    most = np.clip(longer_side(plan.box), _LEAST_BEYOND_M, _MOST_BEYOND_M)
    return float(min(job.radio.radio_range, most))
