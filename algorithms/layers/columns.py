"""A layer's cells, or typed values, read as a whole: one cell may show how to read the others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn, TypeVar

import numpy as np
import pandas as pd

from ..common.arrays import Bools, Floats, Ints
from ..errors import PerchError
from ..monitor import Monitor
from . import values

Value = TypeVar("Value")
_NUMERIC = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}


class Spellings(dict[str, dict[Any, Any]]):
    """By field and feature id, a file's own text where QGIS's type detection loses some of it.

    It travels in a layer's ``attrs["spellings"]``, which pandas would copy at every step.
    """

    def __deepcopy__(self, memo: Any) -> Spellings:
        return self

    def cells(self, rows: pd.DataFrame, field: str) -> pd.Series:
        return rows.index.to_series().map(self[field]) if field in self else rows[field]


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of the fields ``names``, one field after the other, for the features ``ids``.

    Without a ``label`` there is no layer: the names are parameters, with one cell each.
    """

    cells: pd.Series
    names: Sequence[str]
    monitor: Monitor
    label: str = ""
    ids: Sequence[str] = ("",)

    @classmethod
    def typed(cls, given: dict[str, Any], monitor: Monitor) -> Column:
        return cls(pd.Series(list(given.values()), dtype=object), list(given), monitor)

    @cached_property
    def blank(self) -> Bools:
        blank = self.cells.isna().to_numpy(bool, copy=True)
        if self.cells.dtype.kind == "O":
            blank |= np.array([isinstance(c, str) and values.is_blank(c) for c in self.cells], bool)
        return blank

    @cached_property
    def filled(self) -> Ints:
        return np.flatnonzero(~self.blank)

    @cached_property
    def texts(self) -> list[str]:
        """The cells that hold text, each text once."""
        if self.cells.dtype.kind != "O":
            return []
        cells = self.cells.to_numpy()[self.filled]
        return list(dict.fromkeys(cell.strip() for cell in cells if isinstance(cell, str)))

    def plain_numbers(self) -> Floats | None:
        """All cells at once, NaN where blank, if each is a number as a program writes it."""
        cells = self.cells.iloc[self.filled]
        if pd.api.types.infer_dtype(cells) in {*_NUMERIC, "string"}:
            with suppress(ValueError):
                return self.spread(cells.to_numpy(float))
        return None

    def numbers(self) -> Floats:
        """NaN where blank."""
        numbers = self.plain_numbers()
        if numbers is None:
            mark = values.decimal_mark(self.texts)
            numbers = self.spread(self.each(lambda cell: values.as_number(cell, mark)))
        self.doubt_thousands()
        return numbers

    def doubt_thousands(self) -> None:
        unclear = next(filter(values.TWO_WAY_NUMBER.fullmatch, self.texts), None)
        if unclear and values.decimal_mark(self.texts) is None:
            thousands = unclear.replace(".", "")
            self.warn(
                f"has “{unclear}”, which could mean {thousands} or {float(unclear):g}. It is read "
                f"as {float(unclear):g}; write thousands without a mark"
            )

    def require_at_least(self, numbers: Floats, minimum: float) -> None:
        wrong = ~self.blank & ~(np.isfinite(numbers) & (numbers >= minimum))
        for index in np.flatnonzero(wrong)[:1]:
            problem = "negative" if numbers[index] < 0 <= minimum else "out of range"
            self.refuse(index, f"is {problem}. Use a number of {minimum:g} or more")

    def each(self, read: Callable[[Any], Value]) -> list[Value]:
        """What ``read`` makes of each filled cell."""
        results = []
        for index, cell in zip(self.filled, self.cells.iloc[self.filled]):
            self.monitor.check()
            try:
                results.append(read(cell))
            except values.Unreadable as problem:
                self.refuse(index, str(problem))
        return results

    def spread(self, filled: Any) -> Floats:
        """A number, or a row of them, for each filled cell, with NaN put in for the others."""
        numbers = np.full((len(self.cells), *np.shape(filled)[1:]), np.nan)
        numbers[self.filled] = filled
        return numbers

    def text(self, index: int) -> str:
        return values.as_text(self.cells.iloc[index])

    def refuse(self, index: int, problem: str) -> NoReturn:
        field, row = divmod(index, len(self.ids))
        if not self.label:
            message = f"{self.names[field]} is “{self.text(index)}”, which {problem}."
        else:
            message = (
                f"In the {self.label}, feature “{self.ids[row]}” has “{self.text(index)}” in the "
                f"field “{self.names[field]}”, which {problem}."
            )
        raise PerchError(message) from None

    def warn(self, finding: str) -> None:
        """``finding`` goes on from the field's name."""
        names = " or ".join(f"“{name}”" if self.label else name for name in self.names)
        where = f"In the {self.label}, " if self.label else ""
        self.monitor.warn(f"{where}{names} {finding}.")
