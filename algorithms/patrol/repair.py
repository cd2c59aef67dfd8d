"""Places the stops of part of a tour afresh, choosing among a sample of the cells nearby."""

from __future__ import annotations

from ..common.arrays import Ints
from ..solving.jit import lean_kernel
from ..solving.rng import below, uniform
from .desk import BANNED, GIFT, OPEN, STEPS, Desk, list_open
from .placement import STOP_PRICE, Table, begin, cross_gap, is_stuck, trace
from .problem import Problem
from .routes import Routes, splice

# With no more chargers than this, all are on offer.
_FEW = 24
# A gap longer than this share of the range may need a station far from both its ends.
_LONG_GAP = 0.4
_MAX_PER_GAP = 48


@lean_kernel
def repair(
    problem: Problem, routes: Routes, desk: Desk, table: Table, drone: int, price: float
) -> bool:
    """Mend every trip that is over the range. Returns whether the tour can now be flown."""
    position = 0
    while 0 <= position < routes.size[drone] - 1:
        trip = routes.leg[drone, position] + routes.ahead[drone, position + 1]
        if routes.stops[drone, position] > problem.sites and trip > problem.reach:
            position = restation(problem, routes, desk, table, drone, position, price)
        else:
            position += 1
    return position >= 0


@lean_kernel
def restation(
    problem: Problem, routes: Routes, desk: Desk, table: Table, drone: int, leg: int, price: float
) -> int:
    """Choose new stops round a leg, at ``price`` metres for a new station.

    Returns the position up to which the tour is mended, or -1 where there is no way.
    """
    stops = routes.stops[drone]
    first = _boundary(problem, stops[: routes.size[drone]], leg, -1, desk.rng)
    last = _boundary(problem, stops[: routes.size[drone]], leg + 1, 1, desk.rng)
    count = 0
    for position in range(first, last + 1):
        if stops[position] < problem.sites or position in (first, last):
            desk.order[count] = stops[position]
            count += 1
    order = desk.order[:count]
    list_open(problem, routes.visits, desk)
    offered = desk.offered[: _offer(problem, desk, stops[first : last + 1], order)]
    splice(problem, routes, drone, first + 1, last, order[1:-1])
    for slot in range(len(offered)):
        node = offered[slot]
        is_new = node >= problem.first_cell and routes.visits[node] == 0
        desk.prices[slot] = STOP_PRICE + (price if is_new and node != desk.tally[GIFT] else 0.0)

    begin(table)
    for gap in range(count - 1):
        desk.tally[STEPS] += 60 + cross_gap(problem, table, order, gap, offered, desk.prices)
        if is_stuck(table):
            return -1
    start = trace(table, order, desk.spare)
    if start < 0:
        return -1
    splice(problem, routes, drone, first + 1, first + count - 1, desk.spare[start:])
    desk.tally[STEPS] += 3 * routes.size[drone]
    return first + 1 + len(desk.spare) - start


@lean_kernel
def _boundary(problem: Problem, stops: Ints, position: int, step: int, rng: Ints) -> int:
    """Walk to a charger, and by chance on to further ones, so that those passed can move."""
    while 0 < position < len(stops) - 1:
        if stops[position] > problem.sites and uniform(rng) < 0.45:
            break
        position += step
    return position


@lean_kernel
def _offer(problem: Problem, desk: Desk, window: Ints, order: Ints) -> int:
    """Fill ``desk.offered`` with chargers for this stretch of a tour, and count them."""
    nodes, rng, distance = len(problem.work), desk.rng, problem.distance
    count = 0
    if nodes - problem.sites <= _FEW:
        for node in range(problem.sites + 1, nodes):
            count = _add(desk, count, node)
        return count

    span = problem.reach * (0.5 + 2 * uniform(rng))
    for position in range(len(window) - 1):
        span += distance[window[position], window[position + 1]]
    for node in desk.open[: desk.tally[OPEN]]:
        if distance[window[0], node] + distance[window[-1], node] <= span:
            count = _add(desk, count, node)
    if problem.first_cell == nodes or uniform(rng) < 0.2:
        return count

    near = problem.near_cells.shape[1]
    for node in window:
        is_stop = node > problem.sites
        for _ in range(4 if is_stop else 1 + 8 // len(window)):
            rank = int(near * uniform(rng) ** (2 if is_stop else 4))
            count = _add(desk, count, problem.near_cells[node, rank])
    for gap in range(len(order) - 1):
        if distance[order[gap], order[gap + 1]] > _LONG_GAP * problem.reach:
            count = _offer_between(problem, desk, count, order[gap], order[gap + 1])
    return count


@lean_kernel
def _offer_between(problem: Problem, desk: Desk, count: int, here: int, there: int) -> int:
    """Add a sample of the cells that are a small detour between two nodes."""
    direct, nodes = problem.distance[here, there], len(problem.work)
    longest = direct + (direct + problem.reach) * (0.01 + 0.3 * uniform(desk.rng) ** 3)
    found = 0
    for cell in range(problem.first_cell, nodes):
        if problem.distance[here, cell] + problem.distance[there, cell] <= longest:
            desk.removed[found] = cell
            found += 1
    desk.tally[STEPS] += (nodes - problem.first_cell) // 2
    hops = direct / problem.reach
    for _ in range(min(found, int(min(4 + 8 * hops, _MAX_PER_GAP + 3 * hops)))):
        pick = below(desk.rng, found)
        count = _add(desk, count, desk.removed[pick])
        found -= 1
        desk.removed[pick] = desk.removed[found]
    return count


@lean_kernel
def _add(desk: Desk, count: int, node: int) -> int:
    """Offer a charger unless it is banned or on offer; ``seen`` holds its slot if it is."""
    slot = desk.seen[node]
    if node == desk.tally[BANNED] or (slot < count and desk.offered[slot] == node):
        return count
    desk.offered[count], desk.seen[node] = node, count
    return count + 1
