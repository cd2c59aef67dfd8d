"""The rows of a text table or of a workbook, and their cells column by column."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, TextIO, TypeVar

import numpy as np
import pandas as pd

from ...common.arrays import Bools, Ints
from ...errors import PerchError
from ...formats.text import read_text, trim
from ...monitor import Monitor
from .workbooks import workbook_sheets

Result = TypeVar("Result")
Head = list[list[str]]

_HEAD_ROWS, _ROWS_PER_CHECK = 100, 10_000
_DELIMITERS = ",;\t|"
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")


class Cells(NamedTuple):
    """One column. Its rows share few ``texts``, so each is read once; ``codes`` index them."""

    file: str
    title: str
    texts: list[str]
    codes: Ints
    lines: Ints

    @classmethod
    def of(cls, file: str, title: str, cells: Any, lines: Ints) -> Cells:
        codes, texts = pd.factorize(np.asarray(cells, object))
        return cls(file, title, [trim(text) for text in texts], codes, lines)

    def each(self, read: Callable[[str], Any]) -> Any:
        """What ``read`` makes of each row's text."""
        return np.array([read(text) for text in self.texts])[self.codes]

    def only(self, rows: Bools) -> Cells:
        codes, used = pd.factorize(self.codes[rows])
        texts = [self.texts[code] for code in used]
        return self._replace(texts=texts, codes=codes, lines=self.lines[rows])

    def example(self, rows: Bools) -> str:
        row = int(np.argmax(rows))
        return f"“{self.texts[self.codes[row]]}” in line {self.lines[row]:,}"

    def refuse(self, rows: Bools, problem: str) -> NoReturn:
        raise PerchError(
            f"In {self.file}, “{self.title}” has {self.example(rows)}, which {problem}."
        ) from None


@dataclass
class Sheet:
    """``head`` has the first rows, trimmed. The ``rest`` can be read once."""

    name: str
    head: Head
    rest: Iterator[list[str]]
    monitor: Monitor

    def columns(self, first: int, width: int, titles: dict[int, str]) -> dict[int, Cells]:
        """Two or more columns, by their index, from row ``first`` on. Empty rows are left out."""
        pick, needed, picked, lines = itemgetter(*titles), max(titles) + 1, [], []
        for line, row in enumerate(chain(self.head[first:], self.rest), first + 1):
            if len(row) > width and trim("".join(row[width:])):
                raise PerchError(
                    f"In {self.name}, line {line:,} has more cells than the table has columns. "
                    "Correct it; with decimal commas, save the table with semicolons."
                )
            cells = pick(row if len(row) >= needed else row + [""] * needed)
            if any(cells):
                picked += cells
                lines.append(line)
            if not line % _ROWS_PER_CHECK:
                self.monitor.check()
        if not picked:
            raise PerchError(f"{self.name} has no rows of weather. Download it again.")
        table, numbers = np.array(picked, object).reshape(len(lines), -1), np.array(lines)
        return {
            index: Cells.of(self.name, title, cells, numbers)
            for (index, title), cells in zip(titles.items(), table.T)
        }


def read_sheet(
    path: Path, score: Callable[[Head], int], read: Callable[[Sheet], Result], monitor: Monitor
) -> Result:
    """Of a text's delimiters, or a workbook's sheets, the one with the best ``score`` is read."""

    def best(tables: Sequence[Iterator[list[str]]]) -> tuple[int, Head]:
        heads = [[[*map(trim, row)] for row in islice(rows, _HEAD_ROWS)] for rows in tables]
        return max(enumerate(heads), key=lambda it: score(it[1]))

    def from_text(text: TextIO) -> Result:
        start = [line.replace("\0", "") for line in islice(text, _HEAD_ROWS)]
        index, head = best([_split(start, delimiter) for delimiter in _DELIMITERS])
        return read(Sheet(path.name, head, _split(text, _DELIMITERS[index]), monitor))

    with path.open("rb") as stream:
        is_archive = stream.read(4).startswith(_ARCHIVES)
    if is_archive:
        sheets = workbook_sheets(path)
        index, head = best(sheets)
        return read(Sheet(path.name, head, sheets[index], monitor))
    try:
        # Only numbers and a few words are read, so a wrong guess of the encoding harms nothing.
        return read_text(
            lambda: path.open("rb"), from_text, name=path.name, encoding="cp1252", monitor=monitor
        )
    except csv.Error as error:
        raise PerchError(f"{path.name} is no table ({error}). Save it again as CSV.") from None


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
