"""The words for a site or a hop that only the radio link rules out."""

from __future__ import annotations

import math

from ..common.wording import length
from ..flight.linked import HIGHEST_MAST
from ..flight.radio import RadioModel

_CAUSE = "The radio link rules it out:"


def link_reason(radio: RadioModel, mast: float, pad: str) -> str:
    """``mast`` is from ``LinkedFlights.least_masts``, or NaN if it was not searched for.

    ``pad`` is what people call the place of that mast.
    """
    if math.isinf(mast):
        return (
            f"{_CAUSE} the flight from {pad} goes beyond the radio's range of "
            f"{length(radio.range)} (RADIO_RANGE), so no higher mast helps. Add a relay (RELAYS), "
            "or a station nearer to it."
        )
    if mast <= HIGHEST_MAST:
        return (
            f"{_CAUSE} a mast of {length(mast)} would reach it from {pad}, whose antenna now loses "
            "sight of the flight. Raise MAST_HEIGHT, or add a relay (RELAYS)."
        )
    if math.isnan(mast):
        return (
            f"{_CAUSE} the antenna at {pad} loses the flight. Raise MAST_HEIGHT or RADIO_RANGE, or "
            "add a relay (RELAYS)."
        )
    return (
        f"{_CAUSE} the ground hides the flight from {pad}, even with the highest mast. Add a relay "
        "(RELAYS), or a station on its side of the hill."
    )
