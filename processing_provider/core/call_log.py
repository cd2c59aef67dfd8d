"""The parameters that say how to read a log of calls."""

from __future__ import annotations

from .parameters import Choice, Text

RESPONSE_UNIT = Choice(
    "RESPONSE_UNIT",
    "Unit of today's response times",
    "Of plain numbers in that field. A value such as 5 min or 00:05:20 has its own unit.",
    advanced=True,
    added=True,
    options=("Seconds", "Minutes"),
)
TIME_ZONE = Text(
    "TIME_ZONE",
    "Time zone of the calls",
    "Such as America/Los_Angeles. With it, Unix and UTC times are charted by the local hour, and "
    "local times are replayed correctly on the nights when the clocks change.",
    advanced=True,
    added=True,
)
