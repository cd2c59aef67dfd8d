"""The inputs that the planners share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .errors import require_at_least, require_positive
from .people import People
from .radio import Radio

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from .space.dem import Dem

USUAL_ALTITUDE = 100.0
# Marks a field, or a group of them, that a plan's ROUTES keep for the field tools.
REMEMBERED = {"remembered": True}


@dataclass(frozen=True, eq=False)
class Job:
    """Layers in any CRS, each indexed by feature id. Outputs come in the CRS of ``sites``.

    For corridors, ``sites`` holds the missions. Flights keep ``altitude`` above the ground of the
    ``dem`` to within ``tolerance``; with neither they are flat. No new station stands on ground
    steeper than ``max_slope`` degrees. ``earlier`` has pinned and deleted stations (see
    ``layers.earlier``). Bases, existing stations and candidates are named by their name fields, or
    else by a field called name. With a ``spacing``, all of each polygon counts, for planners that
    can serve it. New stations stand inside ``build_area``, and ``setback`` or more from all of
    ``keep_off``. With ``bend``, legs take the way of least energy over the ground.

    A VTOL keeps away from people as far as flights at the ``expected_height`` must. With 0, that
    is the greatest height above the ground that the terrain could force on it.
    """

    sites: GeoDataFrame
    bases: GeoDataFrame | None = None
    obstacles: GeoDataFrame | Sequence[GeoDataFrame] | None = None
    clearance: float = 0.0
    existing: GeoDataFrame | None = None
    candidates: GeoDataFrame | None = None
    cell_size: float = 0.0
    id_field: str | None = None
    work_time: float = 0.0
    work_field: str | None = None
    altitude: float = 0.0
    dem: Dem | None = None
    tolerance: float = 3.0
    max_slope: float = 30.0
    earlier: GeoDataFrame | None = None
    base_name_field: str | None = None
    existing_name_field: str | None = None
    candidate_name_field: str | None = None
    spacing: float = 0.0
    build_area: GeoDataFrame | None = field(default=None, metadata=REMEMBERED)
    keep_off: GeoDataFrame | Sequence[GeoDataFrame] | None = field(
        default=None, metadata=REMEMBERED
    )
    setback: float = field(default=0.0, metadata=REMEMBERED)
    bend: bool = field(default=False, metadata=REMEMBERED)
    radio: Radio = field(default_factory=Radio, metadata=REMEMBERED)
    people: People = field(default_factory=People, metadata=REMEMBERED)
    expected_height: float = 0.0
    # Whether a cell of the grid whose centre is too steep offers another point.
    level_spots: bool = False

    def __post_init__(self) -> None:
        require_at_least("The height of flight (ALTITUDE)", self.altitude)
        require_positive("The height tolerance (TOLERANCE)", self.tolerance)
        require_at_least("The steepest slope (MAX_SLOPE)", self.max_slope)
        if self.dem is not None and not self.altitude:
            object.__setattr__(self, "altitude", USUAL_ALTITUDE)
        require_at_least("The clearance (CLEARANCE)", self.clearance)
        require_at_least("The cell size (CELL_SIZE)", self.cell_size)
        require_at_least("The spacing (SPACING)", self.spacing)
        require_at_least("The work time (WORK_TIME)", self.work_time)
        require_at_least("The setback (SETBACK)", self.setback)
