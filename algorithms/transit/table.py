"""One table of a feed. Each distinct value is held, and parsed, only once."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from ..common.arrays import Bools, Ints
from ..errors import PerchError
from ..formats.text import Header, find_header, trim
from ..monitor import Monitor

_BLOCK_CHARACTERS = 4_000_000
_OVERFLOW = "beyond the last column"


@dataclass(frozen=True)
class Table:
    """Row ``i`` of a column is ``values[column][codes[column][i]]``; code 0 is the blank."""

    name: str
    lines: Ints
    codes: dict[str, Ints]
    values: dict[str, list[str]]

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Ints | Bools) -> Table:
        codes = {column: codes[rows] for column, codes in self.codes.items()}
        return Table(self.name, self.lines[rows], codes, self.values)

    def text(self, column: str) -> NDArray[np.object_]:
        return np.array(self.values[column], dtype=object)[self.codes[column]]

    def positions(self, column: str, ids: pd.Index) -> Ints:
        """Where each row's value stands in ``ids``, or -1."""
        return ids.get_indexer(self.values[column]).astype(np.int32)[self.codes[column]]

    def parse(
        self, column: str, convert: Callable[[str], Any], form: str, dtype: DTypeLike = np.int32
    ) -> NDArray[Any]:
        """Convert a column. ``form`` tells the user what a value that fails should look like."""
        values, codes = self.values[column], self.codes[column]
        parsed = np.zeros(len(values), dtype)
        for code in np.flatnonzero(np.bincount(codes)):
            try:
                parsed[code] = convert(values[code])
            except (ValueError, OverflowError):
                where = self.locate(codes == code, column)
                raise PerchError(f"Cannot read {where}. It should be {form}.") from None
        return parsed[codes]

    def locate(self, rows: Bools, column: str) -> str:
        """The first of these rows, in words for a message."""
        row = int(np.argmax(rows))
        value = self.values[column][self.codes[column][row]][:60]
        cell = f"{column} “{value}”" if value else f"the blank {column}"
        return f"{cell} on line {self.lines[row]} of {self.name}"

    def without(self, rows: Bools, column: str, reason: str, monitor: Monitor) -> Table:
        """Leave these rows out, and say so."""
        if not rows.any():
            return self
        monitor.warn(
            f"Left out {rows.sum():,} row(s) {reason}, such as {self.locate(rows, column)}."
        )
        return self.take(~rows)

    def unique(self, column: str, monitor: Monitor) -> Table:
        """The first row of each id."""
        codes = self.codes[column]
        repeated = pd.Index(codes).duplicated() | (codes == 0)
        return self.without(repeated, column, "whose id is blank or repeated", monitor)


def empty_table(name: str, columns: Sequence[str]) -> Table:
    nothing = np.zeros(0, np.int32)
    return Table(name, nothing, dict.fromkeys(columns, nothing), {c: [""] for c in columns})


def read_table(
    text: TextIO,
    name: str,
    required: Sequence[str],
    optional: Sequence[str],
    on_read: Callable[[int], None],
) -> Table:
    """Read these columns; an optional one that is absent is blank.

    ``on_read`` is told the number of characters read so far, after each block.
    """
    columns = [*required, *optional]
    header = find_header(text, columns)
    missing = [column for column in required if header is None or column not in header.names]
    if header is None or missing:
        raise PerchError(
            f"{name} has no column {', '.join(missing)}. Add it to the file's first line, or "
            "ask the publisher for a complete feed."
        )
    positions = {c: header.names.index(c) for c in columns if c in header.names}
    positions[_OVERFLOW] = len(header.names)
    known = {column: {"": 0} for column in [*columns, _OVERFLOW]}
    parts: dict[str, list[Ints]] = {column: [np.zeros(0, np.int32)] for column in positions}
    characters = 0
    while block := text.read(_BLOCK_CHARACTERS) + text.readline():
        frame = _split(block, header, sorted(positions.values()), name)
        for column, position in positions.items():
            parts[column].append(_encode(frame[str(position)].to_numpy(), known[column]))
        characters += len(block)
        on_read(characters)
    codes = {column: np.concatenate(parts.pop(column)) for column in positions}
    count = len(codes[_OVERFLOW])
    table = Table(
        name,
        np.arange(count, dtype=np.int32) + (header.line + 1),
        {column: codes.get(column, np.zeros(count, np.int32)) for column in known},
        {column: list(values) for column, values in known.items()},
    )
    overflowing = table.codes.pop(_OVERFLOW) != 0
    if overflowing.any():
        raise PerchError(
            f"Line {table.lines[overflowing][0]} of {name} has more values than there are "
            f"columns. Put quotation marks around a value that contains {header.delimiter!r}."
        )
    return _without_filler(table, required[0], known[required[0]].get(required[0], -1))


def _split(block: str, header: Header, positions: list[int], name: str) -> pd.DataFrame:
    """Cut lines into cells, under a header that is one column wider than the table's."""
    numbered = header.delimiter.join(map(str, range(len(header.names) + 1)))
    try:
        return pd.read_csv(
            io.BytesIO(f"{numbered}\n{block}".encode()),
            sep=header.delimiter,
            usecols=positions,
            index_col=False,
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except pd.errors.ParserError:
        raise PerchError(
            f"{name} is cut off, or has a quotation mark that is never closed. Mend the file or "
            "download the feed again."
        ) from None


def _encode(cells: NDArray[np.object_], known: dict[str, int]) -> Ints:
    """The cells' codes in ``known``, which gains the values that are new."""
    rows, distinct = pd.factorize(cells)
    codes = [
        known[value] if value in known else known.setdefault(trim(value), len(known))
        for value in distinct.tolist()
    ]
    return np.array(codes, np.int32)[rows]


def _without_filler(table: Table, key: str, header_code: int) -> Table:
    """Drop empty rows, and headers repeated where files were joined."""
    filled = np.zeros(len(table), bool)
    for codes in table.codes.values():
        filled |= codes != 0
    filled &= table.codes[key] != header_code
    return table if filled.all() else table.take(filled)
