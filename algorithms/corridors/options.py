"""What a caller may say about missions, stations and the published method."""

from __future__ import annotations

from dataclasses import dataclass

from geopandas import GeoDataFrame

from ..errors import PerchError, require_at_least
from ..layers.reading import require_features


@dataclass(frozen=True)
class MissionFields:
    """Fields of the missions. An empty value means the job's own drone, or no deadline."""

    range: str | None = None
    speed: str | None = None
    deadline: str | None = None


@dataclass(frozen=True, eq=False)
class Destinations:
    """With these, the job's first layer holds origins.

    Each origin flies to each destination whose ``field`` equals its ``origin_field``. Where only
    one of the two is named, both layers have it.
    """

    layer: GeoDataFrame
    origin_field: str | None = None
    field: str | None = None

    def __post_init__(self) -> None:
        require_features(self.layer, "destinations")
        if not (self.origin_field or self.field):
            raise PerchError(
                "Nothing says which origin flies to which destination. Set MATCH_FIELD to a "
                "field that both layers have."
            )


@dataclass(frozen=True)
class StationTerms:
    """A new station's cost, and the missions that any station takes (0 for any number).

    The fields, on the candidates, replace these and the drone's charging time. Existing stations
    are free, and use the other two fields if their layer has them.
    """

    cost: float = 10_000.0
    capacity: int = 0
    cost_field: str | None = None
    capacity_field: str | None = None
    charge_field: str | None = None

    def __post_init__(self) -> None:
        require_at_least("The cost of a station (STATION_COST)", self.cost)
        require_at_least("The capacity of a station (CAPACITY)", self.capacity)


@dataclass(frozen=True)
class Genetic:
    """The published method's settings, by default the paper's."""

    paths: int = 8
    generations: int = 100
    mutation: float = 0.2

    def __post_init__(self) -> None:
        require_at_least("The number of paths for each mission (PATHS)", self.paths, 1)
        require_at_least("The number of generations (GENERATIONS)", self.generations)
        if not 0 <= self.mutation <= 1:
            raise PerchError(
                f"The chance of a mutation (MUTATION) is {self.mutation:g}. Set it from 0 to 1."
            )
