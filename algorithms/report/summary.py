"""What a report says, as plain data. The interface draws it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Union

from ..common.arrays import Floats
from ..flight.itinerary import Leg, Place


@dataclass(frozen=True)
class Table:
    """Cells are text or numbers; None is left blank."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""


@dataclass(frozen=True)
class Series:
    """``style`` is line, steps, points, dotted (a line with its points) or level (dashed)."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: str = "line"


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    note: str = ""


@dataclass(frozen=True)
class Bars:
    """A bar for each label, stacked from named ``parts``; ``limits`` mark a value beside each."""

    title: str
    value_label: str
    labels: Sequence[str]
    parts: Sequence[tuple[str, Sequence[float]]]
    limits: tuple[str, Sequence[float]] | None = None
    note: str = ""


@dataclass(frozen=True)
class HeatMap:
    """``cells[row][column]``, None where there is no plan; ``marked`` cells get an asterisk.

    The colours run over ``span``, or else from the least cell to the greatest.
    """

    title: str
    x_label: str
    y_label: str
    x: Sequence[float]
    y: Sequence[float | str]
    cells: Sequence[Sequence[float | None]]
    marked: Sequence[Sequence[bool]]
    note: str = ""
    span: tuple[float, float] | None = None


@dataclass(frozen=True)
class Timeline:
    """A row for each route: flying, hovering, working and charging."""

    title: str
    legs: Sequence[Leg]
    deadline_s: float | None = None
    note: str = ""


@dataclass(frozen=True)
class ChargerDays:
    """For each charger, the legs that end in a charge there, in order. Each slot gets a row."""

    title: str
    chargers: Sequence[Sequence[Leg]]
    note: str = ""


@dataclass(frozen=True)
class BatteryCurves:
    title: str
    legs: Sequence[Leg]
    note: str = ""


@dataclass(frozen=True, eq=False)
class HeightProfile:
    """Rows of metres along a route and a height. ``stops`` has a row for the end of each leg.

    ``dark`` has such rows for each stretch without a radio link.
    """

    legs: Sequence[Leg]
    flight: Floats
    ground: Floats
    stops: Floats
    dark: Sequence[Floats] = ()


@dataclass(frozen=True)
class HeightProfiles:
    title: str
    profiles: Sequence[HeightProfile]
    note: str = ""


@dataclass(frozen=True, eq=False)
class PlanMap:
    """In metres. ``zones`` is a geometry, and ``ground`` gives the elevations at points.

    ``dark`` has the vertices of each stretch without a radio link, and ``relays`` their places.
    ``areas`` are further polygons, by their kind. ``density`` gives the people per km² at points,
    and ``densest`` has the places to mark.
    """

    legs: Sequence[Leg]
    stations: Sequence[Place]
    served: Floats
    unserved: Floats
    zones: Any
    ground: Callable[[Floats], Floats] | None
    dark: Sequence[Floats] = ()
    relays: Floats | None = None
    areas: Mapping[str, Any] = field(default_factory=dict)
    density: Callable[[Floats], Floats] | None = None
    densest: Floats | None = None


Section = Union[Table, Chart, Bars, HeatMap, Timeline, ChargerDays, BatteryCurves, HeightProfiles]


@dataclass(frozen=True)
class Summary:
    """The answer in one sentence, the planner's own figures, and its tables and charts.

    ``figures`` are for the person who decides, the most telling first. ``lead`` comes before the
    map, ``sections`` after the what-ifs, and ``solver`` last, with the cost and its bound.
    ``cost_label`` says what the cost is, with its unit. The report adds the distance, the counts,
    the inputs, the warnings and what was left out.
    """

    headline: str
    cost_label: str
    figures: Sequence[tuple[str, str]] = ()
    sections: Sequence[Section] = ()
    lead: Sequence[Section] = ()
    solver: Sequence[Section] = ()
    # Where serving fewer is part of the cost, what-ifs do not mark it.
    misses_are_usual: bool = False
    # What the plan rests on, in small print under the figures.
    notes: Sequence[str] = ()
    # Further figures that what-ifs compare, by their labels.
    compared: Mapping[str, float] = field(default_factory=dict)
