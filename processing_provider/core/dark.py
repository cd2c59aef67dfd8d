"""What every planner gives out about flight without a radio link."""

from __future__ import annotations

from ...ui.maps import styles
from .outputs import Figure, Sink
from .parameters import Call
from .sinks import Destination


class _Stretches(Sink):
    def is_wanted(self, call: Call) -> bool:
        """An empty layer on the map would say that no flight is dark.

        A file is written all the same, so that none is left over from an earlier plan.
        """
        if not super().is_wanted(call):
            return False
        is_modelled = bool(call.get("Double", "RADIO_RANGE"))
        return is_modelled or Destination(call, self.name, str(self)).path is not None


DARK = _Stretches(
    "DARK",
    "Without a radio link",
    "A line for each stretch on which no antenna sees the drone. It needs a radio range.",
    "line",
    styles.dark,
    optional=True,
)
DARK_SHARE = Figure("DARK_SHARE", "Flown without a radio link (%, empty without a radio range)")
