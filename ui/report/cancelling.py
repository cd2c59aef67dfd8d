"""Lets Cancel stop matplotlib, which takes seconds over a figure of many axes."""

from __future__ import annotations

from typing import Any

from matplotlib.artist import Artist

from ...algorithms.monitor import Monitor


class CancelCheck(Artist):
    """Draws nothing, and looks for Cancel whenever its axes are drawn."""

    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self._monitor = monitor
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        self._monitor.check()
