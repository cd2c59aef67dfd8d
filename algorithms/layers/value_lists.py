"""The values of a what-if as people type them: a list, or a range."""

from __future__ import annotations

import math
import re

from ..errors import PerchError
from ..monitor import Monitor
from ..report.whatif import MAX_RUNS
from .values import TWO_WAY_NUMBER, Unreadable, as_number


def parse_values(name: str, text: str, integer: bool = False) -> list[float]:
    """Read “8000; 10000”, “8000, 10000” or “8000 to 12000 by 1000”."""
    text = text.strip().lower()
    try:
        if span := re.fullmatch(r"(.+?)\s+to\s+(.+?)(?:\s+by\s+(.+))?", text):
            first, last, step = (as_number(part) for part in span.groups("1"))
            steps = (last - first) / step if step else -1
            count = math.floor(min(steps, MAX_RUNS) + 1e-9) + 1 if steps >= 0 else 0
            values = [round(first + index * step, 9) for index in range(count)]
        else:
            values = [as_number(part) for part in _items(name, text) if part.strip()]
    except Unreadable as problem:
        raise PerchError(f"A what-if value of {name} in “{text}” {problem}.") from None
    if not values or not all(map(math.isfinite, values)):
        raise PerchError(f"Give the what-if values of {name}, such as “8; 10; 12” or “8 to 12”.")
    if integer and not all(value.is_integer() for value in values):
        raise PerchError(f"{name} is a count. Give whole numbers as its what-if values.")
    return sorted({int(value) if integer else value for value in values})


def doubt_thousands(name: str, text: str, monitor: Monitor) -> None:
    """Of a text that :func:`parse_values` has read, warn where a mark may be for thousands."""
    numbers = re.findall(r"[\d.]+", text)
    if dotted := next(filter(TWO_WAY_NUMBER.fullmatch, numbers), None):
        unclear, reading = dotted, f"{float(dotted):g}"
    elif parted := re.search(r"(?<![\d.])[1-9]\d?[, ]\d{3}(?![\d.])", text):
        unclear, reading = parted[0], re.sub("[, ]", " and ", parted[0])
        if ";" in text or re.search(r"\bto\b", text, re.I):
            return
    else:
        return
    monitor.warn(
        f"The what-if values of {name} have “{unclear}”, which is read as {reading}. Write "
        "thousands without a mark, and separate the values with semicolons."
    )


def _items(name: str, text: str) -> list[str]:
    """Beside semicolons or spaces, a comma between digits is a decimal comma."""
    if ";" in text:
        return text.split(";")
    if re.search(r",0\d", text) or (", " in text and re.search(r"\d,\d", text)):
        raise PerchError(
            f"The commas in the what-if values of {name}, “{text}”, are unclear. Separate the "
            "values with semicolons, and write thousands without a mark."
        )
    return re.split(r",?\s+" if " " in text else ",", text)
