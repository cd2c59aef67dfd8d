"""Time zones: their names in a column's texts, and a zone's changes to and from summer time."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...common.arrays import Floats
from ...errors import PerchError
from ..columns import Column

# Hours from UTC, only of names that mean one offset the world over: not BST, CST or IST.
OFFSETS: dict[str, float] = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2}
OFFSETS |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "edt": -4, "mdt": -6, "pdt": -7, "jst": 9}
# Names that are clear beside each other, as winter and summer time.
_WINTER: dict[str, float] = {"AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9}
_WINTER |= {"AEST": 10, "ACST": 9.5, "NZST": 12}
_PAIRS = [{name: east, f"{name[:-2]}DT": east + 1} for name, east in _WINTER.items()]
_PAIRS += [{"GMT": 0, "BST": 1}, {"GMT": 0, "IST": 1}]
_NAME = re.compile(r"(?<=[\dMm])(?: ([A-Z]{2,4}T|UTC|[A-Z]\w+/[\w/]+)|\[([\w/]+)\])$")
_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?[+-]\d\d:?\d\d$")


def without_zone_names(column: Column) -> Column:
    """Names of zones after dates become offsets. One that all share is the local time, and goes."""
    found = {text: name for text in column.texts if len(text) > 14 and (name := _NAME.search(text))}
    names = {name[1] or name[2] for name in found.values()}
    pair = next((pair for pair in _PAIRS if names == pair.keys()), None)
    is_local = len(names) == 1 and min(names).lower() not in OFFSETS
    texts = {}
    for text, name in found.items():
        rest = text[: name.start()]
        if is_local or _OFFSET.search(rest):
            texts[text] = rest
        elif pair:
            texts[text] = f"{rest}{offset_text(pair[name[1]] * 3600)}"
    if not texts:
        return column
    cells = [texts.get(it.strip(), it) if isinstance(it, str) else it for it in column.cells]
    return replace(column, cells=pd.Series(cells, dtype=object))


def offset_text(offset_s: float) -> str:
    hours, minutes = divmod(int(abs(offset_s)) // 60, 60)
    return f"{'-' if offset_s < 0 else '+'}{hours:02d}:{minutes:02d}"


def offsets_in(zone: str, wall_s: Floats, own_offset_s: Floats) -> Floats:
    """The zone's offset at each time since 1970. One without an offset of its own is local.

    In the hour that the clocks skip or repeat, a local time is on the clock before the change.
    """
    try:
        pd.Timestamp(0, tz=zone)
    except (KeyError, ValueError, OSError):
        raise PerchError(
            f"The time zone (TIME_ZONE) “{zone}” is not known. Write it as Europe/Paris or "
            "America/Los_Angeles, or leave it empty."
        ) from None

    def at(utc_s: Floats) -> Floats:
        utc = pd.to_datetime(np.floor(utc_s), unit="s", errors="coerce")
        local = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        return (local - utc).total_seconds().to_numpy(float)

    before, after = at(wall_s - 86_400), at(wall_s + 86_400)
    has_changed = (at(wall_s - before) != before) & (at(wall_s - after) == after)
    local = np.where(has_changed, after, before)
    return np.where(np.isnan(own_offset_s), local, at(wall_s - own_offset_s))
