"""Completes the times of each trip, so that every call has one and none runs backwards."""

from __future__ import annotations

import math

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .fields import DAY, NO_TIME

SOUND, EVENED_OUT, OPEN_ENDED, BACKWARDS = range(4)

# A step back of up to this many seconds is taken for rounding, and a longer one for a mistake.
LONGEST_STEP_BACK = 300


@lean_kernel
def complete_times(
    bounds: Ints, arrive: Ints, depart: Ints, travelled: Floats, step: Floats, verdicts: Ints
) -> None:
    """Trip ``t`` has the calls ``bounds[t]:bounds[t + 1]``.

    ``travelled`` is the feed's distance along the route, and ``step`` the straight line from the
    call before; either may be NaN. Calls outside a trip's first and last time keep NO_TIME.
    """
    for trip in range(len(bounds) - 1):
        first, end = bounds[trip], bounds[trip + 1]
        verdict = _put_in_order(arrive, depart, first, end)
        if arrive[first] == NO_TIME or arrive[end - 1] == NO_TIME:
            verdict = max(verdict, OPEN_ENDED)
        verdicts[trip] = verdict
        timed = -1
        for call in range(first, end):
            if arrive[call] != NO_TIME:
                if 0 <= timed < call - 1:
                    _interpolate(arrive, depart, travelled, step, timed, call)
                timed = call


@lean_kernel
def _put_in_order(arrive: Ints, depart: Ints, first: int, end: int) -> int:
    verdict, clock = SOUND, 0
    for call in range(first, end):
        if arrive[call] == NO_TIME:
            arrive[call] = depart[call]
        if depart[call] == NO_TIME:
            depart[call] = arrive[call]
        if arrive[call] == NO_TIME:
            continue
        for times in (arrive, depart):
            if times[call] < clock - DAY // 2:  # 00:10 written for 24:10
                times[call] += DAY
            if times[call] < clock:
                slight = clock - times[call] <= LONGEST_STEP_BACK
                verdict = max(verdict, EVENED_OUT if slight else BACKWARDS)
                times[call] = clock
            clock = times[call]
    return verdict


@lean_kernel
def _interpolate(
    arrive: Ints, depart: Ints, travelled: Floats, step: Floats, before: int, after: int
) -> None:
    """Share out the time by distance along the route, else by straight lines, else evenly."""
    by_route, straight = travelled[after] > travelled[before], 0.0
    for call in range(before + 1, after + 1):
        by_route = by_route and travelled[call] >= travelled[call - 1]
        straight += step[call]
    covered = 0.0
    for call in range(before + 1, after):
        covered += step[call]
        if by_route:
            share = (travelled[call] - travelled[before]) / (travelled[after] - travelled[before])
        elif straight > 0:
            share = covered / straight
        else:
            share = (call - before) / (after - before)
        elapsed = math.floor(share * (arrive[after] - depart[before]) + 0.5)
        arrive[call] = depart[call] = depart[before] + elapsed
