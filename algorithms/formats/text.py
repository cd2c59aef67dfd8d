"""Text files as people have them: any encoding, line ending, padding or decimal mark."""

from __future__ import annotations

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Collection
from typing import IO, NamedTuple, TextIO, TypeVar

from ..errors import PerchError
from ..layers.values import as_number
from ..monitor import Monitor

Result = TypeVar("Result")

# UTF-32 comes first: its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u200e\u200f\u2060\x1a\x00")
_BLOCK_CHARACTERS = 1_000_000
_DELIMITERS = ",;\t|"
_LINES_ABOVE_HEADER = 20
_LONGEST_HEADER = 10_000
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Header(NamedTuple):
    names: list[str]
    delimiter: str
    line: int


def read_text(
    open_bytes: Callable[[], IO[bytes]],
    read: Callable[[TextIO], Result],
    *,
    name: str,
    encoding: str,
    monitor: Monitor,
) -> Result:
    """Call ``read`` on the decoded file, whose lines all end in a plain newline.

    A byte-order mark decides the encoding, else the file is UTF-8 if it can be. Otherwise
    ``read`` starts again with ``encoding``, or with a guess and a warning.
    """
    with open_bytes() as stream:
        marked = _marked_encoding(stream.read(64))
    try:
        with io.TextIOWrapper(open_bytes(), marked or "utf-8") as text:
            return read(text)
    except UnicodeDecodeError:
        if marked and marked != "utf-8-sig":
            raise PerchError(f"{name} is cut off or is not text. Save it again as UTF-8.") from None
    warning = ""
    if marked or (not encoding and _mostly_utf8(open_bytes, monitor)):
        encoding = "utf-8-sig"
        warning = f"{name} has a few bytes that are not UTF-8. They show as \ufffd in names."
    elif not encoding:
        encoding = "cp1252"
        warning = (
            f"{name} is not UTF-8 and was read as Windows-1252. If names look wrong, set its "
            "encoding (ENCODING)."
        )
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise PerchError(
            f"There is no encoding (ENCODING) called “{encoding}”. Use a name such as cp1250."
        ) from None
    with io.TextIOWrapper(open_bytes(), encoding, errors="replace") as text:
        result = read(text)
    if warning:
        monitor.warn(warning)
    return result


def _mostly_utf8(open_bytes: Callable[[], IO[bytes]], monitor: Monitor) -> bool:
    """Whether more of the characters beyond ASCII are sound than are broken."""
    beyond_ascii = broken = 0
    with io.TextIOWrapper(open_bytes(), "utf-8", errors="replace") as text:
        while block := text.read(_BLOCK_CHARACTERS):
            monitor.check()
            beyond_ascii += len(block) - len(block.encode("ascii", errors="ignore"))
            broken += block.count("\ufffd")
    return beyond_ascii > 2 * broken


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # UTF-16 without a mark: Latin letters have a zero in every other byte.
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None


def trim(value: str) -> str:
    """The value without padding and characters that cannot be seen."""
    return (value if value.isprintable() else value.translate(_INVISIBLE)).strip()


def keyword(value: str) -> str:
    """The value as it is compared with a code: plain capitals and digits, without a full stop."""
    return unicodedata.normalize("NFKC", trim(value)).upper().removesuffix(".")


def find_header(text: TextIO, known: Collection[str]) -> Header | None:
    """Read up to a table's header: the first line that names a ``known`` column.

    Names come back in lower case, with underscores for spaces.
    """
    for line_number in range(1, _LINES_ABOVE_HEADER + 2):
        line = text.readline(_LONGEST_HEADER).translate(_INVISIBLE)
        best, most = None, 0
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            names = [re.sub(r"[\s-]+", "_", trim(cell).lower()) for cell in cells]
            matches = sum(name in known for name in names)
            if matches > most:
                best, most = Header(names, delimiter, line_number), matches
        if best:
            return best
    return None


def number(value: str) -> float:
    """A number with a decimal point or comma. Raises ValueError for anything else."""
    value = keyword(value)
    parsed = as_number(value, "," if "," in value else ".")
    if not math.isfinite(parsed):
        raise ValueError(value)
    return parsed


def measure(value: object) -> float:
    """A number that may run into thousands, so that 1,800 and 1.800 are refused as ambiguous."""
    if isinstance(value, str) and _THOUSANDS_OR_DECIMALS.fullmatch(keyword(value)):
        raise ValueError(value)
    return number(str(value))


def whole_number(value: str) -> int:
    parsed = measure(value)
    if not parsed.is_integer():
        raise ValueError(value)
    return int(parsed)
