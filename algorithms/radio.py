"""The radio link between a drone and the antennas on the ground."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .errors import require_at_least

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from .space.dem import Dem


@dataclass(frozen=True, eq=False)
class Radio:
    """The link is not modelled while ``radio_range`` is 0.

    An antenna stands ``mast_height`` above the ground at each pad and each of the ``relays``, or as
    high as its ``mast_field`` says. ``frequency`` is in GHz; with 0 a ray may graze the ground.
    ``surface`` has the buildings and trees that the elevation model lacks. Over ``link_area`` a
    mobile network links the drone. ``max_dark`` is the longest stretch allowed without a link.
    """

    radio_range: float = 0.0
    mast_height: float = 3.0
    mast_field: str | None = None
    frequency: float = 0.0
    surface: Dem | None = None
    relays: GeoDataFrame | None = None
    link_area: GeoDataFrame | None = None
    max_dark: float = 0.0

    def __post_init__(self) -> None:
        require_at_least("The radio range (RADIO_RANGE)", self.radio_range)
        require_at_least("The mast height (MAST_HEIGHT)", self.mast_height)
        require_at_least("The frequency (FREQUENCY)", self.frequency)
        require_at_least("The longest stretch without a link (MAX_DARK)", self.max_dark)
