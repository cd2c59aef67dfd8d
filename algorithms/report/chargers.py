"""What a report says of chargers with few slots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..common.wording import duration
from ..flight.itinerary import Leg, Place
from ..replay.clashes import by_charger
from .summary import ChargerDays, Section, Table

# The chargers for which another slot is tried.
MOST_SAVINGS = 8


class Saving(NamedTuple):
    """What one more slot at a place would gain: sites, cost, and seconds."""

    place: Place
    sites: int = 0
    cost: float = 0.0
    last: float = 0.0
    waiting: float = 0.0


def charger_sections(legs: Sequence[Leg], savings: Sequence[Saving]) -> list[Section]:
    """None for a plan without a limit on slots."""
    if not any(leg.target.slots for leg in legs) or not (chargers := by_charger(legs)):
        return []
    chargers.sort(key=lambda charges: (-_waiting(charges), -_charging(charges)))
    day = max(leg.end_s for leg in legs) - min(leg.depart_s for leg in legs)
    columns = ("Charger", "Slots", "Charges", "Charging", "In use", "Waiting", "Longest wait")
    note = "“In use” is the share of its slots' time, from the first take-off until all is done."
    return [
        ChargerDays("Each charger's day", chargers),
        Table("Chargers", columns, [_charger_row(charges, day) for charges in chargers], note),
        _savings_table(savings, legs),
    ]


def _waiting(charges: Sequence[Leg]) -> float:
    return sum(leg.start_s - leg.arrive_s for leg in charges)


def _charging(charges: Sequence[Leg]) -> float:
    return sum(leg.end_s - leg.start_s for leg in charges)


def _charger_row(charges: Sequence[Leg], day: float) -> list[Any]:
    place, charging = charges[0].target, _charging(charges)
    return [
        place.name,
        place.slots or "any",
        len(charges),
        duration(charging),
        f"{charging / (place.slots * day):.0%}" if place.slots else None,
        _time(_waiting(charges)),
        _time(max(leg.start_s - leg.arrive_s for leg in charges)),
    ]


def _savings_table(savings: Sequence[Saving], legs: Sequence[Leg]) -> Table:
    names = {(leg.target.kind, leg.target.id): leg.target.name for leg in legs}
    rows = [
        (
            names.get((place.kind, place.id), place.name),
            sites or None,
            round(cost, 2) + 0.0,
            _time(last),
            _time(waiting),
        )
        for place, sites, cost, last, waiting in sorted(savings, key=lambda it: it[1:])[::-1]
        # A station that the plan does not build has no name, and no slot to add to.
        if place.kind != "new" or (place.kind, place.id) in names
    ]
    note = (
        "For the chargers most in demand, each starting from this plan. A run with that slot "
        "(SLOTS_FIELD) may save more."
    )
    columns = ("At", "More sites served", "Cost saved", "All done sooner by", "Less waiting")
    if not rows:
        rows, note = [("Anywhere", None, 0.0, None, None)], "No drone has to queue."
    return Table("What one more slot would save", columns, rows, note)


def _time(seconds: float) -> str | None:
    return None if abs(seconds) < 0.5 else "−" * (seconds < 0) + duration(abs(seconds))
