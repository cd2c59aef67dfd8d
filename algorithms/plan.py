"""What every planner returns."""

from __future__ import annotations

from dataclasses import dataclass

from geopandas import GeoDataFrame

from .flight.itinerary import Leg
from .flight.memory import Memory
from .report.summary import PlanMap, Summary


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan that has passed the replay. Its layers are in the CRS of the job's first layer.

    ``figures`` are the planner's further numeric outputs, by name. ``proven`` is true only if no
    plan serves more, or as much at a lower cost. ``routes`` carries the ``memory``.

    ``dark`` has the stretches without a radio link, and ``dark_share`` is their percent of the
    distance flown. It is None if the link was not modelled.
    """

    routes: GeoDataFrame
    stations: GeoDataFrame
    coverage: GeoDataFrame
    served: GeoDataFrame
    unserved: GeoDataFrame
    cost: float
    lower_bound: float
    summary: Summary
    legs: list[Leg]
    figures: dict[str, float]
    warnings: list[str]
    memory: Memory
    map: PlanMap
    distance: float
    drone_count: int
    proven: bool = False
    # Of two plans for one job, the lower is the better.
    rank: tuple[float, ...] = ()
    dark: GeoDataFrame | None = None
    dark_share: float | None = None

    @property
    def station_count(self) -> int:
        """New stations only."""
        return int((self.stations["kind"] == "new").sum())

    @property
    def unserved_count(self) -> int:
        return len(self.unserved)

    @property
    def gap(self) -> float:
        """The share of the cost by which a better plan could at most be cheaper."""
        return (self.cost - self.lower_bound) / self.cost if self.cost > 0 else 0.0
