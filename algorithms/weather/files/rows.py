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

Result = TypeVar("Result")
Head = list[list[str]]

_HEAD_ROWS, _ROWS_PER_CHECK = 100, 10_000
_DELIMITERS = ",;\t|"
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
_AS_TEXT = {
    f"OGR_{driver}_{option}": value
    for driver in ("XLSX", "ODS")
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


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
                picked.append(cells)
                lines.append(line)
            if not line % _ROWS_PER_CHECK:
                self.monitor.check()
        if not picked:
            raise PerchError(f"{self.name} has no rows of weather. Download it again.")
        table, numbers = np.array(picked, object), np.array(lines)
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
        sheets = _workbook(path)
        index, head = best(sheets)
        return read(Sheet(path.name, head, sheets[index], monitor))
    try:
        # Only numbers and a few words are read, so a wrong guess of the encoding harms nothing.
        opened = lambda: path.open("rb")  # noqa: E731
        return read_text(opened, from_text, name=path.name, encoding="cp1252", monitor=monitor)
    except csv.Error as error:
        raise PerchError(f"{path.name} is no table ({error}). Save it again as CSV.") from None


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _workbook(path: Path) -> list[Iterator[list[str]]]:
    remedy = "Unpack it, or save the table as CSV, XLSX or ODS."
    try:
        from osgeo import gdal
    except ImportError:
        raise PerchError(f"{path.name} cannot be read outside QGIS. Save it as CSV.") from None
    for option, value in _AS_TEXT.items():
        gdal.SetThreadLocalConfigOption(option, value)
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["XLSX", "ODS"])
        # A sheet is parsed when it is first counted, and the options must hold until then.
        layers = [book.GetLayer(index) for index in range(book.GetLayerCount() if book else 0)]
        sheets = [_rows(book, layer) for layer in layers if layer.GetFeatureCount()]
    except RuntimeError:
        sheets = []
    finally:
        gdal.PopErrorHandler()
        for option in _AS_TEXT:
            gdal.SetThreadLocalConfigOption(option, None)
    if not sheets:
        raise PerchError(f"{path.name} holds no table that Perch can read. {remedy}")
    return sheets


def _rows(book: Any, layer: Any) -> Iterator[list[str]]:
    """The layer lives only as long as its ``book`` is held."""
    fields = range(layer.GetLayerDefn().GetFieldCount())
    for feature in layer:
        yield [feature.GetFieldAsString(index) for index in fields]
