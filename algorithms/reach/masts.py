"""The mast height that would link a whole route, hop by hop, and the words for it."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.wording import length
from ..flight.linked import ABOVE_ALL, HIGHEST_MAST
from ..flight.radio import RadioModel
from ..layers.lack import Reason

# So many heights are tried in any case, and more until their estimated seconds add up.
_FEWEST_TRIES, _SECONDS, _TRY_S = 7, 6.0, 0.03

# Which of these rows are served with no mast lower than this, and roughly the seconds to find out.
Trial = Callable[[Ints, float], tuple[Bools, float]]


def least_masts(radio: RadioModel, trial: Trial, group: Ints) -> Floats:
    """For each row, whole metres at which it and the rest of its ``group`` were seen to be served.

    They are the least unless the time ran out. As in `LinkedFlights.least_masts`, ``ABOVE_ALL``
    says that the highest mast is too low, and inf that none helps.
    """
    masts, rows = np.full(len(group), np.inf), np.arange(len(group))
    if radio.antennas.surface is None:
        return masts
    for mast in (HIGHEST_MAST, ABOVE_ALL):
        if len(left := rows[np.isinf(masts)]):
            masts[left[trial(left, mast)[0]]] = mast
    # Bisection of all rows at once, in the interval whose ends differ by the largest factor.
    waiting, tries, seconds = [(-math.inf, 0, HIGHEST_MAST)], 0, 0.0
    while waiting and (tries < _FEWEST_TRIES or seconds < _SECONDS):
        _, low, high = heapq.heappop(waiting)
        if high - low <= 1 or not len(asked := rows[masts == high]):
            continue
        middle = min(max(round(math.sqrt((low + 1) * high)), low + 1), high - 1)
        served, spent = trial(asked, middle)
        masts[asked[~np.isin(group[asked], group[asked[~served]])]] = middle
        tries, seconds = tries + 1, seconds + spent + _TRY_S
        for ends in ((low, middle), (middle, high)):
            heapq.heappush(
                waiting, (-ends[1] / max(ends[0], radio.antennas.radio.mast_height, 1), *ends)
            )
    return masts


def route_reason(radio: RadioModel, mast: float, goal: str) -> str:
    """For a site or mission that only the link rules out. ``goal`` is where no route gets to."""
    cause, settings = f"The radio link rules it out: every way to {goal}", radio.antennas.radio
    nearer = "Add a relay (RELAYS), or candidates on the way."
    if math.isinf(mast):
        return Reason(
            f"{cause} goes beyond the radio's range of {length(radio.range)} (RADIO_RANGE), so no "
            f"higher mast helps. {nearer}"
        )
    if mast > HIGHEST_MAST:
        return Reason(
            f"{cause} is hidden by the ground somewhere, even from the highest masts. {nearer}"
        )
    own = f", and any lower mast in “{settings.mast_field}”" if settings.mast_field else ""
    return Reason(
        f"{cause} loses sight of the antennas. With a mast of {length(mast)} at each pad, drones "
        f"would reach it. Raise MAST_HEIGHT{own}, or add a relay (RELAYS)."
    )
