"""The people under a job, and how flights keep away from them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING

from .errors import require_at_least

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from .space.dem import Dem


class PopulationUnit(IntEnum):
    COUNT = 0
    DENSITY = 1


@dataclass(frozen=True, eq=False)
class People:
    """``population`` is a raster, or polygons or points with a ``population_field``.

    ``corridor`` is half the width of the flight geography. No flight's footprint may reach ground
    with ``max_density`` people per km² or more; 0 allows any. Each leg may spend ``detour`` percent
    more energy to pass over fewer people.
    """

    population: Dem | GeoDataFrame | None = None
    population_field: str | None = None
    population_unit: int = PopulationUnit.COUNT
    corridor: float = 0.0
    max_density: float = 0.0
    detour: float = 0.0

    def __post_init__(self) -> None:
        require_at_least("Half the width of the flight geography (CORRIDOR)", self.corridor)
        require_at_least("The highest density (MAX_DENSITY)", self.max_density)
        require_at_least("The detour (DETOUR)", self.detour)
