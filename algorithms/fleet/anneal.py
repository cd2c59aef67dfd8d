"""Simulated annealing on energy and lateness, for a fleet of a given size.

A trip may run over the drone's reach along the way, at a penalty that rises and falls to keep
the search near that edge. Only plans within reach are recorded as the best.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Floats, Ints
from ..solving.jit import inline_kernel, lean_kernel
from ..solving.rng import below, uniform
from .chains import BEST, KEPT, NOW, SIZE, TIME, Chains, change, insert, open_trip, settle
from .moves import cross, rebase, trade
from .rebuild import Tools, order_loose, place, ruin

BATCH = 50
# Entries of the gauges, which carry the search from one call to the next.
COST, BEST_COST, OVERDRAWN, PENALTY = range(4)
_SHARE_WITHIN_REACH = 0.3


class Stage(NamedTuple):
    heat: float  # the temperature, in metres
    progress: float
    sternness: float  # the highest penalty on a metre over the reach, in metres flown


@lean_kernel
def lay_trip(chains: Chains, round_: int, drone: int, base: int, sites: Ints) -> None:
    after = open_trip(chains, round_, chains.layout.first_drone + drone, base)
    for site in sites:
        insert(chains, round_ * chains.layout.sites + site, after)
        after = round_ * chains.layout.sites + site


@lean_kernel
def complete(chains: Chains, tools: Tools, gauges: Floats, visits: Ints, lenient: bool) -> None:
    """Place the visits that the laid trips leave out: unless lenient, in reach where they fit."""
    for visit in visits:
        place(chains, tools, visit, gauges[PENALTY] if lenient else _highest_penalty(chains), False)
    _keep(chains, gauges)


@lean_kernel
def anneal(chains: Chains, tools: Tools, gauges: Floats, batches: int, stage: Stage) -> None:
    """Take ``batches`` × BATCH steps."""
    heat, progress, sternness = stage
    visits = chains.layout.first_trip
    for _ in range(batches):
        price = _metre_price(chains, progress)
        temperature = heat * price
        within_reach, first = 0, below(tools.rng, visits)
        for _ in range(BATCH):
            # Sites with near numbers lie near each other, so a batch stays in the cache.
            visit = (first + below(tools.rng, min(visits, BATCH))) % visits
            draw = -math.log(uniform(tools.rng))
            if _propose(chains, tools, visit, gauges[PENALTY], temperature * draw, heat * draw):
                _keep(chains, gauges)
            else:
                settle(chains, KEPT, True)
            within_reach += gauges[OVERDRAWN] == 0
        factor = math.exp(0.1 * (_SHARE_WITHIN_REACH - within_reach / BATCH))
        penalty = max(gauges[PENALTY] * factor, 0.05 * chains.rates.energy_price)
        gauges[PENALTY] = min(penalty, price * sternness, _highest_penalty(chains))


@inline_kernel
def _propose(
    chains: Chains, tools: Tools, visit: int, penalty: float, margin: float, metres: float
) -> bool:
    """Change the plan; say whether it costs less than ``margin`` more, worth about ``metres``."""
    layout, rng = chains.layout, tools.rng
    kind, count = uniform(rng), 0
    if kind < 0.1:
        if not trade(chains, tools, visit):
            return False
    elif kind < 0.3:
        if not cross(chains, tools, visit, metres):
            return False
    else:
        if kind < 0.32 and len(chains.distances) > layout.sites + 1:
            rebase(chains, tools, visit)
        elif kind < 0.35:
            if not trade(chains, tools, visit):
                return False
        elif kind < 0.55:
            cross(chains, tools, visit, metres + tools.spacing)
        count = ruin(chains, tools, visit)
        order_loose(chains, tools, count)
    cost, excess, _ = change(chains)
    cost += penalty * excess
    for index in range(count):
        if cost >= margin:
            return False
        alone = index == 0 and uniform(rng) < 0.02
        cost += place(chains, tools, tools.loose[index], penalty, alone)
    return cost < margin


@lean_kernel
def _keep(chains: Chains, gauges: Floats) -> None:
    cost, _, overdrawn = change(chains)
    gauges[COST] += cost
    gauges[OVERDRAWN] += overdrawn
    settle(chains, KEPT, False)
    if gauges[OVERDRAWN] == 0 and gauges[COST] < gauges[BEST_COST]:
        gauges[BEST_COST] = gauges[COST]
        settle(chains, BEST, False)


@lean_kernel
def _metre_price(chains: Chains, progress: float) -> float:
    """What a metre costs at the margin, which is far more for a late drone than for another.

    With both kinds in the plan, the search starts on the dear scale and ends nearer the cheap.
    """
    rates, layout = chains.rates, chains.layout
    late, flying = 0, 0
    for drone in range(layout.first_drone, layout.first_duty):
        flying += chains.links[NOW, drone, SIZE] > 0
        late += chains.loads[NOW, drone, TIME] > rates.deadline
    dear = rates.energy_price + rates.late_price * rates.metre_time * late / flying
    cheap = dear if late == flying else max(rates.energy_price, dear / 20)
    return dear * (cheap / dear) ** progress


@lean_kernel
def _highest_penalty(chains: Chains) -> float:
    rates = chains.rates
    return 1e9 * (rates.energy_price + rates.late_price * rates.metre_time)
