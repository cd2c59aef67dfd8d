"""The field types of GTFS, also as a spreadsheet writes them back."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Collection

import numpy as np

from ..common.arrays import Floats, Ints
from ..formats.text import number, whole_number
from ..layers.values import is_blank
from .table import Table

DAY = 86_400
NO_TIME = -1

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?", re.I)
_DATE = re.compile(r"(\d{4})([-/.]?)(\d\d)\2(\d\d)(?:\.0+|[ T]00:00(?::00)?)?")
_TRUTHS = {"false": "0", "true": "1"}


def times(table: Table, column: str, *, required: bool = False) -> Ints:
    """Seconds of the service day, or NO_TIME."""

    def convert(value: str) -> int:
        match = _TIME.fullmatch(value)
        if match is None:
            if required or not is_blank(value):
                raise ValueError(value)
            return NO_TIME
        hours = int(match[1])
        if match[4]:
            hours = hours % 12 + 12 * (match[4].lower() == "p")
        return 3600 * hours + 60 * int(match[2]) + int(match[3] or 0)

    return table.parse(column, convert, "a time such as 07:05:00 or 25:35:00")


def dates(table: Table, column: str) -> Ints:
    """Days as ordinals. Only the year first is accepted, since 01/02/2024 reads in two ways."""

    def convert(value: str) -> int:
        match = _DATE.fullmatch(value)
        if match is None:
            raise ValueError(value)
        return datetime.date(int(match[1]), int(match[3]), int(match[4])).toordinal()

    return table.parse(column, convert, "a date such as 20240131")


def choices(table: Table, column: str, allowed: Collection[int]) -> Ints:
    """An enumeration, in which a blank is 0."""

    def convert(value: str) -> int:
        choice = 0 if is_blank(value) else whole_number(_TRUTHS.get(value.lower(), value))
        if choice not in allowed:
            raise ValueError(value)
        return choice

    return table.parse(column, convert, f"one of {', '.join(map(str, allowed))}", np.int8)


def counts(table: Table, column: str, minimum: int = 0) -> Ints:
    def convert(value: str) -> int:
        count = whole_number(value)
        if not minimum <= count < 2**32:
            raise ValueError(value)
        return count

    form = f"a whole number from {minimum}, without separators"
    return table.parse(column, convert, form, np.int64)


def decimals(table: Table, column: str) -> Floats:
    """NaN where blank."""

    def convert(value: str) -> float:
        return math.nan if is_blank(value) else number(value)

    return table.parse(column, convert, "a number such as 41.8902", np.float64)
