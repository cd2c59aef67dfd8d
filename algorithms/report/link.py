"""What a plan's answer and report say of its radio link."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from ..common.wording import counted, duration, length
from ..flight.antennas import Antennas
from ..monitor import Monitor
from ..replay.link import ROUNDING, DarkStretch
from .summary import Summary, Table

DARK_SHARE = "Without a radio link"
_MOST_LISTED = 12
_NOT_MODELLED = (
    "The radio link was not modelled, and hills may hide the drone from its stations. Give the "
    "radio range (RADIO_RANGE) to see where."
)


class MeasuredLink(NamedTuple):
    """``share`` is the percent of the distance flown, and ``longest`` the metres of a stretch."""

    antennas: Antennas
    stretches: Sequence[DarkStretch]
    share: float
    longest: float

    def is_too_long(self, metres: float) -> bool:
        return metres > ROUNDING.allowed(self.antennas.radio.max_dark)


def share_words(percent: float) -> str:
    """Only a plan that is never dark has 0%."""
    return "under 0.1%" if 0 < percent < 0.1 else f"{percent:.1f}%" if percent else "0%"


def with_link(
    summary: Summary, darkness: MeasuredLink | None, has_ground: bool, monitor: Monitor
) -> Summary:
    """The summary of a plan that flies, with its link. It also tells the log."""
    if darkness is None:
        return dataclasses.replace(summary, notes=[*summary.notes, *[_NOT_MODELLED] * has_ground])
    figures, headline = [(DARK_SHARE, share_words(darkness.share))], summary.headline
    if darkness.longest:
        longest, allowed = length(max(darkness.longest, 1)), darkness.antennas.radio.max_dark
        lost = f"has no radio link on {share_words(darkness.share)} of the way, for up to {longest}"
        figures.append(("Longest stretch without a link", longest))
        if darkness.is_too_long(darkness.longest):
            headline += f" Warning: the drone {lost} at a time."
            monitor.warn(
                f"The drone {lost} at a time, and MAX_DARK allows {length(allowed)}. Try higher "
                "masts (MAST_HEIGHT), a higher ALTITUDE or RELAYS, which Perch can site."
            )
        else:
            headline += f" The drone {lost} at a time, which MAX_DARK allows."
    return dataclasses.replace(
        summary,
        headline=headline,
        # Among the first, which the report shows under its map.
        figures=[*summary.figures[:3], *figures, *summary.figures[3:]],
        sections=[*_longest(darkness.stretches), *summary.sections],
        notes=[*summary.notes, _basis(darkness.antennas)],
    )


def _basis(antennas: Antennas) -> str:
    judged = f"The radio link was judged for a range of {length(antennas.radio.radio_range)}"
    if antennas.surface is None:
        return f"{judged} alone. Without an elevation model (DEM), no hill hides the drone."
    if antennas.surface is antennas.ground:
        return (
            f"{judged}, over the elevation model. If that is bare earth, it knows no buildings or "
            "trees: give a model that has them as SURFACE."
        )
    return f"{judged}, over the surface model."


def _longest(stretches: Sequence[DarkStretch]) -> list[Table]:
    """Routes that share a flight share its stretches, which are listed once."""
    distinct: dict[object, DarkStretch] = {}
    for stretch in sorted(stretches, key=lambda it: -it.length):
        lost, regained = stretch.parts[0].leg, stretch.parts[-1].leg
        distinct.setdefault((lost.source, regained.target, stretch.parts[0].from_m), stretch)
    rows = [
        (
            first.leg.name,
            f"Leg {first.leg.seq}, {length(first.from_m)} after “{first.leg.source.name}”",
            f"Leg {last.leg.seq}, {length(last.to_m)} after “{last.leg.source.name}”",
            length(it.length),
            duration(it.seconds),
        )
        for it in list(distinct.values())[:_MOST_LISTED]
        for first, last in [(it.parts[0], it.parts[-1])]
    ]
    note = "The time includes any work at sites on the way."
    if len(distinct) > len(rows):
        note += f" These are the longest of {counted(len(distinct), 'stretch', 'stretches')}."
    columns = ("Route", "Lost", "Regained", "Length", "Time")
    return [Table("Stretches without a radio link", columns, rows, note)] if rows else []
