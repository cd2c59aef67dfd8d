"""Masts that give a saved plan its radio link."""

from .layers import mast_layer, unlinked_layer
from .result import RelayPlan
from .siting import site_relays

__all__ = ["RelayPlan", "mast_layer", "site_relays", "unlinked_layer"]
