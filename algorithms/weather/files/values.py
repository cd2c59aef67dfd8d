"""A column's cells as metric values. What cannot be weather is named, and counts as missing."""

from __future__ import annotations

import math
import re

import numpy as np

from ...common.arrays import Floats
from ...common.wording import counted
from ...formats.text import number
from ...layers.values import is_blank
from ...monitor import Monitor
from .columns import Quantity, Unit, unit_of
from .rows import Cells

_MISSING = re.compile(r"m|\*+|-+|/+|\?|missing|vrb|#value!", re.IGNORECASE)
_TRACES = ("T", "TS", "TR", "TRACE")
_WITH_UNIT = re.compile(r"(.*?\d) ?([^\d.,].*)")
# NOAA marks a suspect value with s, and one that varies with V.
_MARKED = re.compile(r"(?<=\d)[sV*]$")
_STAND_IN = re.compile(r"[+-]?9{2,}(?:[.,][09]+)?")
# With more impossible values than this, the rest cannot be trusted either.
_MOST_IMPOSSIBLE = 0.2


def as_value(text: str) -> float:
    """NaN where it is missing, and infinite where it is no number."""
    if is_blank(text) or _MISSING.fullmatch(text):
        return math.nan
    try:
        return number(_MARKED.sub("", text.lstrip("'")))
    except ValueError:
        return math.inf


def read_values(
    cells: Cells, quantity: Quantity, unit: Unit, monitor: Monitor, missing: float = math.nan
) -> Floats:
    """Values from ``missing`` up are the format's own mark of a missing one."""
    written = cells.each(lambda text: _as_amount(text, quantity, unit))
    values = unit.metric(np.where(np.isfinite(written) & (written >= missing), np.nan, written))
    least, most = quantity.possible
    wrong = (values < least) | (values > most)
    if not wrong.any():
        return values
    unexplained = wrong & ~cells.each(lambda text: bool(_STAND_IN.fullmatch(text)))
    if unexplained.sum() > max(_MOST_IMPOSSIBLE * np.sum(~np.isnan(values)), 1):
        cells.refuse(
            unexplained,
            f"is impossible for the {quantity.label} in {unit.name}, as are "
            f"{unexplained.sum() - 1:,} more. Check the column's values and its unit",
        )
    monitor.warn(
        f"In {cells.file}, “{cells.title}” has {counted(int(wrong.sum()), 'impossible value')} "
        f"for the {quantity.label} in {unit.name}, such as {cells.example(wrong)}. Such a value "
        "counts as missing."
    )
    return np.where(wrong, np.nan, values)


def _as_amount(text: str, quantity: Quantity, unit: Unit) -> float:
    """Also a word for 0, and a number with its column's unit."""
    if text.upper() in {"rain": _TRACES, "mean wind": ("CALM",)}.get(quantity.label, ()):
        return 0.0
    found = _WITH_UNIT.fullmatch(text)
    return as_value(found[1] if found and unit_of(found[2], quantity) == unit else text)


def value_notes(cells: Cells) -> list[str]:
    """How the marks in a column were read."""
    traces = int(cells.each(lambda text: text.upper() in _TRACES).sum())
    marked = int(cells.each(lambda text: bool(_MARKED.search(text))).sum())
    start = f"“{cells.title}” has"
    return [
        *[f"{start} {counted(traces, 'trace')}, too little to measure, read as 0."] * bool(traces),
        *[f"{start} {counted(marked, 'value')} marked as suspect, used as written."] * bool(marked),
    ]
