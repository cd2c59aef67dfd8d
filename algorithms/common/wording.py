"""Quantities as people read them, for messages and reports."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

_UNIT = re.compile(r" \((m|s)\)|(?<=\()(m|s), ")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def length(metres: float) -> str:
    return f"{metres:,.0f} m" if abs(metres) < 1000 else f"{metres / 1000:,.1f} km"


def duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "unlimited"
    if seconds < 0:
        return f"−{duration(-seconds)}"
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return "{} h {:02d} min".format(*divmod(round(seconds / 60), 60))
    if minutes:
        return f"{minutes} min {rest} s" if rest else f"{minutes} min"
    return f"{rest} s"


def listed(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def unit_in(label: str) -> str:
    """The m or s of a label such as “Range (m)” or “Deadline (s, 0 for none)”, if it has one."""
    found = _UNIT.search(label)
    return found[1] or found[2] if found else ""


def without_unit(label: str) -> str:
    return _UNIT.sub("", label)
