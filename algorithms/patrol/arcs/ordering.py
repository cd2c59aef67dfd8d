"""Which drone flies which arcs, and in what order, before any thought of the battery.

One rural postman tour is cut into even parts, which an assignment problem matches to the drones.
Simulated annealing then improves the tours.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Ints
from ...flight.model import FlightModel
from ...monitor import Monitor
from ...reach.ways import has_barriers
from ...routing.tours import best_orders, lay_out, new_tours
from ...solving.budget import Budget
from ...solving.cooling import Cooling, Stage, cool
from ...solving.streams import Streams
from .annealing import BEST, NOWHERE, QUENCH, Tasks, anneal
from .noding import distances_before
from .pieces import Pieces
from .postman import postman_tour, way_lengths

_TASKS_A_DRONE = 30
_NEIGHBOURS = 16
_MOST_MATRIX_POINTS = 2500
_STARTS_TRIED = 200
# Of the mean way between near tasks.
_HOT, _COLD = 0.3, 0.003
# So many tasks count as near for that, the task itself among them.
_SCALE_NEIGHBOURS = 4
# More tasks start cooler: a long tour never gets back what heat destroys of a good matching.
_FULL_HEAT_TASKS = 100


def ordered(
    pieces: Pieces,
    chosen: Ints,
    bases: Floats,
    returns: bool,
    model: FlightModel,
    mean_weight: float,
    streams: Streams,
    budget: Budget,
) -> list[Ints]:
    """The arcs of the ``chosen`` pieces for each drone. ``bases`` has where each one starts."""
    circuit = postman_tour(pieces.xy, pieces.entry.reshape(-1, 2)[chosen], model)
    circuit = 2 * chosen[circuit // 2] + circuit % 2
    if len(bases) == 1:
        circuit = _from_base(pieces, circuit, bases[0], returns)
    runs = _runs(pieces, circuit, len(bases))
    tasks = _tasks(pieces, runs, bases, returns, model, mean_weight)
    starts = 2 * len(runs) + 4 * np.arange(len(bases))
    orders, lengths = _shared_out(tasks, starts, budget.monitor)
    ends = tasks.xy[tasks.point[: 2 * len(runs) : 2]]
    scale = np.linalg.norm(
        ends[tasks.near[:, :_SCALE_NEIGHBOURS]] - ends[:, None], axis=2
    ).mean() / len(bases)

    def search(rng: Ints) -> tuple[float, list[Ints]]:
        tours = new_tours(2 * np.arange(len(runs)), starts, starts + 2)
        lay_out(tours, orders)
        table = np.tile(lengths, (3, 1))

        def advance(stage: Stage) -> float:
            return anneal(tasks, tours, table, stage.temperature, stage.steps, rng)

        hot = _HOT * scale * min(1.0, _FULL_HEAT_TASKS / len(runs))
        cool(advance, Cooling(hot, min(_COLD * scale, hot), QUENCH), budget)
        places = [tours.nodes["best_place"][order[1:-1]] for order in best_orders(tours)]
        return table[BEST].max() + tasks.mean_weight * table[BEST].mean(), places

    def arcs(ends: Ints) -> Ints:
        flown = [runs[end // 2][::-1] ^ 1 if end % 2 else runs[end // 2] for end in ends]
        return np.concatenate([circuit[:0], *flown])

    return [arcs(ends) for ends in min(streams.run(search), key=lambda found: found[0])[1]]


def _from_base(pieces: Pieces, circuit: Ints, base: Floats, returns: bool) -> Ints:
    """The circuit, opened where the base is the least detour."""
    entry, left = pieces.xy[pieces.entry[circuit]], pieces.xy[pieces.entry[np.roll(circuit, 1) ^ 1]]
    detour = np.linalg.norm(entry - base, axis=1) - np.linalg.norm(entry - left, axis=1)
    return np.roll(circuit, -(detour + returns * np.linalg.norm(left - base, axis=1)).argmin())


def _runs(pieces: Pieces, circuit: Ints, drones: int) -> list[Ints]:
    """The circuit cut into tasks: at transits and junctions, and wherever one grows long."""
    node, length = pieces.entry[circuit], pieces.length[circuit // 2]
    degree = np.bincount(pieces.entry)
    is_cut = (node[1:] != pieces.entry[circuit[:-1] ^ 1]) | (degree[node[1:]] > 2)
    longest = max(length.sum() / (_TASKS_A_DRONE * drones), 1.0)
    stretch = distances_before(length, np.cumsum(np.r_[0, is_cut])) // longest
    return np.split(circuit, 1 + np.flatnonzero(is_cut | (stretch[1:] != stretch[:-1])))


def _tasks(
    pieces: Pieces,
    runs: list[Ints],
    bases: Floats,
    returns: bool,
    model: FlightModel,
    mean_weight: float,
) -> Tasks:
    ends = pieces.xy[pieces.entry[[arc for run in runs for arc in (run[0], run[-1] ^ 1)]]]
    xy, point = np.unique(
        np.vstack([ends, np.repeat(bases, 4, axis=0)]), axis=0, return_inverse=True
    )
    point = point.ravel()
    if not returns:
        point[len(ends) :].reshape(-1, 4)[:, 2:] = NOWHERE
    has_matrix = has_barriers(model) and len(xy) <= _MOST_MATRIX_POINTS
    count = min(_NEIGHBOURS, len(runs))
    near = cKDTree(ends).query(ends, k=list(range(1, 2 * count + 1)))[1] // 2
    by_rank = near.reshape(len(runs), 2, -1).transpose(0, 2, 1).reshape(len(runs), -1).tolist()
    return Tasks(
        point=point,
        xy=xy,
        matrix=way_lengths(xy, model) if has_matrix else np.zeros((0, 0)),
        length=np.array([pieces.length[run // 2].sum() for run in runs]),
        near=np.array(
            [list(dict.fromkeys([task, *row]))[:count] for task, row in enumerate(by_rank)]
        ),
        mean_weight=mean_weight,
    )


def _ways(tasks: Tasks, one: Ints, other: Ints) -> Floats:
    a, b = tasks.point[one], tasks.point[other]
    straight = np.linalg.norm(tasks.xy[a] - tasks.xy[b], axis=-1)
    return (tasks.matrix[a, b] if len(tasks.matrix) else straight) * (b != NOWHERE)


def _shared_out(tasks: Tasks, starts: Ints, monitor: Monitor) -> tuple[list[list[int]], Floats]:
    """The circuit cut into even stretches, from the task where that gives the shortest tours."""
    count, drones = len(tasks.length), len(starts)
    best: tuple[float, list[list[int]], Floats] = (np.inf, [], np.zeros(0))
    for first in range(0, count, 1 + count * drones // (10 * _STARTS_TRIED)) if drones > 1 else [0]:
        monitor.check()
        order = np.roll(np.arange(count), -first)
        before = np.r_[0.0, _ways(tasks, 2 * order[:-1] + 1, 2 * order[1:])]
        done = np.cumsum(before + tasks.length[order])
        cuts = np.searchsorted(done, done[-1] * np.arange(1, drones) / drones, side="right")
        low, high = np.r_[0, cuts], np.r_[cuts, count]
        head, tail = np.minimum(low, count - 1), high - 1
        lengths = _ways(tasks, starts[:, None], 2 * order[head])
        lengths += _ways(tasks, 2 * order[tail] + 1, starts[:, None] + 2)
        lengths += done[tail] - done[head] + tasks.length[order[head]]
        lengths *= low < high
        stretch = linear_sum_assignment(lengths**2)[1]
        lengths = lengths[np.arange(drones), stretch]
        if (cost := lengths.max() + tasks.mean_weight * lengths.mean()) < best[0]:
            best = cost, [order[low[it] : high[it]].tolist() for it in stretch], lengths
    return best[1:]
