"""Moved: import these from ``solving.slices``."""

from ..solving.slices import SLOWDOWN, in_slices, starts

__all__ = ["SLOWDOWN", "in_slices", "starts"]
