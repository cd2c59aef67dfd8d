"""Corridors: fixed missions routed around no-fly zones through shared charging stations."""

from .options import Destinations, Genetic, MissionFields, StationTerms
from .planner import plan_corridors

__all__ = ["Destinations", "Genetic", "MissionFields", "StationTerms", "plan_corridors"]
