"""Patrols: tours that visit every site, planned together with their charging stations."""

from .options import Enhancements
from .planner import plan_patrol

__all__ = ["Enhancements", "plan_patrol"]
