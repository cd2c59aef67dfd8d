"""Where each run of annealing starts, and what it tries to reach."""

from __future__ import annotations

from typing import NamedTuple

from .timetable import Timetable

# Runs take turns in a cycle. Two turns are set aside to explore and to polish; both kinds matter
# too much to be left to chance in a search of a dozen runs.
_CYCLE, _EXPLORING_TURN, _POLISHING_TURN = 4, 2, 3
# One run in so many never misses a window. Such runs insert sites well, and do little else.
_STRICT_WHILE_MISSING, _STRICT_OTHERWISE = 2, 8


class Target(NamedTuple):
    missed: float
    drones: float

    @classmethod
    def of(cls, timetable: Timetable) -> Target:
        return cls(float(timetable.figures.missed), float(timetable.figures.drones))


class Run(NamedTuple):
    """A run with a ``target`` may miss windows on its way there."""

    start: Timetable
    temperature: float
    target: Target | None = None


def next_run(
    best: Timetable,
    origin: Timetable,
    number: int,
    temperature: float,
    has_windows: bool,
    is_last: bool,
) -> Run:
    """While the queues cost a site or a drone of the ``origin``, most runs try to win that back."""
    own, unqueued, turn = Target.of(best), Target.of(origin), number % _CYCLE
    if not has_windows:
        return Run(origin if turn == _EXPLORING_TURN and not is_last else best, temperature)
    # Once drones had to be added, the origin's number is out of reach.
    is_reinforced, is_missing = (
        len(best.solution) > len(origin.solution),
        own.missed > unqueued.missed,
    )
    if is_reinforced or number % (_STRICT_WHILE_MISSING if is_missing else _STRICT_OTHERWISE) == 1:
        return Run(best, temperature)
    if is_last or turn == _POLISHING_TURN or (own <= unqueued and number % 2):
        return Run(best, temperature, own)
    if is_missing and turn == _EXPLORING_TURN:
        return Run(best, temperature, own._replace(missed=own.missed - 1))
    return Run(origin, temperature, unqueued)
