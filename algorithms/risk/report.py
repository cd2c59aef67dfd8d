"""What the report of a ground risk assessment says, as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.wording import counted, length, listed
from ..flight import sora
from ..people import PopulationUnit
from ..report.summary import PlanMap, Summary, Table
from ..space.datums import WGS84
from .arithmetic import adjacent_table, class_table, distance_tables
from .assessment import Assessment, risk_order
from .layers import densest_place

LIMITS = (
    "This is the intrinsic ground risk alone, by SORA 2.5 as EASA adopted it (AMC1 to Article 11 "
    "of Regulation (EU) 2019/947, ED Decision 2025/018/R: S.4.2, S.4.8.3 and Annex A.5).",
    "It is no approval. Only the competent authority gives one, and it may name the population map "
    "that you must use.",
    "It says nothing of the air risk, the SAIL or the containment that is required.",
    "It takes no credit for mitigations, such as sheltering, a parachute or a controlled ground "
    "area, nor for a drone of 250 g or less.",
    "A census counts where people sleep. It does not show a school, a beach, a busy road or an "
    "assembly of people.",
    "It covers the planned flights. A return after a lost link, or another diversion, leaves this "
    "flight geography.",
)
# Annex A.5.2.2 calls a flight geography unrealistic if it is under so many drones wide.
_LEAST_SIZES = 3


def headline(assessment: Assessment) -> str:
    worst = assessment.worst
    if worst.is_outside:
        return "This operation is outside SORA: its table has no ground risk class for it."
    if worst.igrc is None:
        return "The ground risk class is unknown: no footprint has any population data."
    return (
        f"The intrinsic ground risk class is {'at least ' * (not assessment.is_complete)}"
        f"{worst.igrc}: the footprint reaches {sora.density_words(worst.exposure.density)} people "
        "per km²."
    )


def summarise(assessment: Assessment, given: Sequence[tuple[str, Any]] = ()) -> Summary:
    """``given`` are further inputs to list, such as the layers' names."""
    widest, worst, adjacent = assessment.widest, assessment.worst, assessment.adjacent
    figures = [
        ("Track to the footprint's edge", f"{widest.reach:,.1f} m"),
        ("Contingency volume", f"{widest.contingency:,.1f} m wide"),
        ("Ground risk buffer", f"{widest.buffer:,.1f} m wide"),
        ("Footprint", f"{sum(it.area for it in assessment.areas.values()) / 1e6:,.2f} km²"),
        ("Flights", f"{len(assessment.flights):,}{', a sample' * assessment.is_sample}"),
        ("Highest density", _per_km2(worst.exposure.density)),
        ("Adjacent area", f"{length(adjacent.width)} wide"),
        ("Its mean density", _per_km2(adjacent.density)),
    ]
    notes = list(assessment.census.notes)
    if 2 * widest.corridor < _LEAST_SIZES * widest.size:
        notes.append(
            f"SORA calls a flight geography under {_LEAST_SIZES} times the drone's size "
            f"unrealistic. For an application, set CORRIDOR to {_LEAST_SIZES * widest.size / 2:g} "
            "m or more."
        )
    sections = [
        _inputs(assessment, given),
        *distance_tables(assessment),
        class_table(assessment),
        adjacent_table(assessment),
        _flights(assessment),
    ]
    notes = [note for note in notes if note not in assessment.warnings]
    return Summary(headline(assessment), "", figures, sections, notes=notes)


def map_of(assessment: Assessment) -> PlanMap:
    worst, nothing = assessment.worst, np.empty((0, 2))
    pads = [replace(it, kind="pad") for it in assessment.pads]
    return PlanMap(
        *([], pads, nothing, nothing, None, None),
        areas=dict(reversed(list(assessment.areas.items()))),
        density=assessment.census.population.density,
        densest=worst.exposure.xy[None] if worst.exposure.density > 0 else None,
    )


def _per_km2(density: float) -> str:
    return "unknown" if np.isnan(density) else f"{sora.density_words(density)} per km²"


def _inputs(assessment: Assessment, given: Sequence[tuple[str, Any]]) -> Table:
    people, widest = assessment.people, assessment.widest
    drones = {leg.drone for leg in assessment.plan.legs}

    def each(name: str, unit: str) -> str:
        values = sorted({getattr(drone, name) for drone in drones})
        return f"{listed([f'{value:g}' for value in values])} {unit}"

    unit = "per km²" if people.population_unit == PopulationUnit.DENSITY else "in each"
    field = people.population_field if hasattr(people.population, "columns") else None
    kinds = {"Fixed-wing VTOL" if drone.vtol else "Multirotor" for drone in drones}
    speed = "the airspeed with the wind behind it"
    if any(drone.speed_limit < drone.speed + drone.wind for drone in drones):
        speed += ", and at most the limit over the ground (MAX_GROUND_SPEED)"
    rows = [
        *given,
        ("Population", f"The {assessment.census.label}{f', field “{field}”' * bool(field)}"),
        ("Its values", f"People {unit}{' cell or feature' * (unit == 'in each')}"),
        ("Kind of drone", ", ".join(sorted(kinds))),
        ("Size, CD", each("size", "m")),
        ("Top speed", each("top_speed", "m/s")),
        ("Airspeed", each("speed", "m/s")),
        ("Wind", each("wind", "m/s")),
        ("Highest speed flown, V", f"{widest.speed:g} m/s: {speed}"),
        ("Greatest height above the ground, H", f"{widest.height:g} m"),
        ("Corridor", f"{widest.corridor:g} m to either side of the track"),
    ]
    note = "A VTOL's track includes the circles that it flies at sites, corners and pads."
    return Table("Inputs", ("Input", "Value"), rows, note * widest.is_wing)


def _flights(assessment: Assessment) -> Table:
    risks = sorted(assessment.flights, key=risk_order, reverse=True)
    degrees = assessment.plan.converter(WGS84)(np.array([densest_place(it) for it in risks]))
    rows = []
    for risk, (lon, lat) in zip(risks, degrees.tolist()):
        legs, is_known = risk.flight.legs, risk.row is not None
        place = f"{abs(lat):.5f}°{'NS'[lat < 0]} {abs(lon):.5f}°{'EW'[lon < 0]}"
        density = np.floor(risk.exposure.density * 10) / 10
        rows.append(
            (
                risk.flight.title,
                f"{legs[0].source.name} to {legs[-1].target.name}",
                np.floor(density) if density >= 10 else density,
                place * is_known,
                risk.verdict,
            )
        )
    columns = ("Flight", "Between", "People per km²", "Where that is", "Class")
    note = "The highest density in each footprint, from the highest class down."
    if lost := sum(it.exposure.leaves_data for it in risks):
        note += (
            f" For {counted(lost, 'flight')} part of it has no data, so the class may be higher."
        )
    return Table("Flights", columns, rows, note)
