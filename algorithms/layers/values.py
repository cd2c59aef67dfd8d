"""Ids and numbers, however a person or a spreadsheet spelled them."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

_BLANKS = {"", "null", "none", "nan", "na", "n/a", "#n/a", "-", "–"}
# A mark before exactly three digits may be a decimal mark, or one between thousands.
TWO_WAY_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
DAY_S = 86_400


class Unreadable(ValueError):
    """A value that cannot be read. The message goes on from "The value ..."."""


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in _BLANKS
    return value is None or (pd.api.types.is_scalar(value) and bool(pd.isna(value)))


def as_text(value: Any) -> str:
    """An id's text: empty for NULL, and 7 rather than 7.0."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int):
        return str(value)
    if is_blank(value):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def decimal_mark(column: Iterable[Any]) -> str | None:
    """The decimal mark that a column's unambiguous values use, if they agree on one."""
    marks = {_own_mark(_squeeze(value)) for value in column if isinstance(value, str)} - {None}
    return marks.pop() if len(marks) == 1 else None


def as_number(value: Any, column_mark: str | None = None) -> float:
    """``column_mark`` settles whether 1,234 is a little over one or over a thousand."""
    if isinstance(value, numbers.Real):
        return float(value)
    text = _squeeze(str(value))
    mark = _own_mark(text) or column_mark
    if mark is None and re.fullmatch(r"[+-]?\d{1,3},\d{3}", text):
        raise Unreadable(
            f"could mean {text.replace(',', '')} or {text.replace(',', '.')}. "
            "Write it as one of those"
        )
    mark = mark or "."
    grouping = "," if mark == "." else "."
    whole, _, fraction = text.partition(mark)
    if re.fullmatch(rf"[+-]?\d{{1,3}}([{grouping}]\d{{3}})+", whole):
        whole = whole.replace(grouping, "")
    try:
        return float(f"{whole}.{fraction}" if mark in text else whole)
    except ValueError:
        raise Unreadable("is not a number. Write digits only, without a unit") from None


def _squeeze(text: str) -> str:
    return re.sub(r"[\s'’]", "", text).replace("−", "-")


def _own_mark(text: str) -> str | None:
    marks = re.findall(r"[.,]", text)
    if not marks or TWO_WAY_NUMBER.fullmatch(text):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return str(marks[-1])
