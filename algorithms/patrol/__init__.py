"""Patrols: tours that visit every site, planned together with their charging stations."""

from .options import Enhancements, Objective
from .planner import plan_patrol

__all__ = ["Enhancements", "Objective", "plan_patrol"]
