"""Docks: where drones should wait, to reach most calls in time."""

from .options import Objective
from .planner import plan_docks

__all__ = ["Objective", "plan_docks"]
