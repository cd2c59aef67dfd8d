"""The part of the replay that finds more drones charging at a place than it has slots."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence

from ..common.wording import counted, duration, listed
from ..flight.itinerary import Leg
from .legs import SECONDS, Finding


def by_charger(
    legs: Sequence[Leg], charger_of: Callable[[Leg], Hashable] = lambda leg: leg.target.id
) -> list[list[Leg]]:
    """The legs that end in a charge at each place, in the order in which those start."""
    charges: dict[Hashable, list[Leg]] = {}
    for leg in sorted(legs, key=lambda leg: (leg.start_s, leg.route)):
        if leg.target.charges and leg.end_s > leg.start_s + SECONDS:
            charges.setdefault((leg.target.kind, charger_of(leg)), []).append(leg)
    return list(charges.values())


def clash_findings(chargers: Sequence[Sequence[Leg]], slack: float = SECONDS) -> Iterator[Finding]:
    """One for each charge that starts while every slot is taken for over ``slack`` seconds more."""
    for charges in chargers:
        under_way: list[Leg] = []
        for leg in charges:
            under_way = [other for other in under_way if other.end_s > leg.start_s + slack]
            if 0 < leg.target.slots <= len(under_way):
                message = (
                    f"It starts to charge at “{leg.target.name}” {duration(leg.start_s)} after the "
                    f"start, beside {listed([other.name for other in under_way])}, and that place "
                    f"has {counted(leg.target.slots, 'slot')}. Plan again with SLOTS."
                )
                yield Finding("clash", message, leg)
            under_way.append(leg)
