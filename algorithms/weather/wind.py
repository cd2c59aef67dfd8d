"""How the wind grows with height."""

from __future__ import annotations

from ..common.arrays import Floats

STANDARD_HEIGHT_M = 10.0


def wind_at(
    wind: Floats, height: float = STANDARD_HEIGHT_M, measured: float = STANDARD_HEIGHT_M
) -> Floats:
    """The power law for open country, whose exponent is 1/7. Heights are in metres."""
    return wind * (height / measured) ** (1 / 7)
