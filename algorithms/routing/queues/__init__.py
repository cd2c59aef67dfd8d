"""The search that fits tours to chargers with few slots, for patrol, schedule and fleet.

The problem is electric vehicle routing (E-VRP) with capacitated charging stations. The method is
simulated annealing with restarts, over 2-opt, 2-opt*, Or-opt and CROSS-exchange, and over moves of
stops and charges. A discrete-event simulation times each move, with drones booking the first free
slot in turn. Missed windows are allowed on the way as time warp, under an adaptive penalty (Vidal
and others, 2013).
"""

from .goal import Goal
from .problem import Figures, Problem, Solution, new_places, new_tour, rules_of
from .search import PREPARED, QUEUEING, SOLVED, share_time, solve, warn_if_unproven

__all__ = [
    "PREPARED",
    "QUEUEING",
    "SOLVED",
    "Figures",
    "Goal",
    "Problem",
    "Solution",
    "new_places",
    "new_tour",
    "rules_of",
    "share_time",
    "solve",
    "warn_if_unproven",
]
