"""The search that fits tours to chargers with few slots, for patrol, schedule and fleet."""

from .problem import Figures, Problem, Solution, new_places, new_tour, rules_of
from .search import Goal, share_time, solve, warn_if_unproven

__all__ = [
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
