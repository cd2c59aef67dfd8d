"""Sizes a fleet that recharges at its base, for the lowest cost against a deadline."""

from .options import Terms
from .planner import plan_fleet

__all__ = ["Terms", "plan_fleet"]
