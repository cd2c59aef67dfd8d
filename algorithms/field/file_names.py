"""People's names for routes and pads, as parts of a file's name.

Letters, digits and hyphens are what every file system and DJI's apps accept, in any alphabet.
"""

from __future__ import annotations

import unicodedata

_ROUTE_LENGTH, _PAD_LENGTH = 32, 24
# Latin letters that Unicode does not take apart into a plain one and an accent.
_SPELLINGS = str.maketrans(
    dict(zip("ØøŁłĐđÐðĦħı", "OoLlDdDdHhi"))
    | {"Æ": "Ae", "æ": "ae", "Œ": "Oe", "œ": "oe", "Þ": "Th", "þ": "th", "ß": "ss"}
)


def route_part(name: str) -> str:
    return _start(_plain(name), _ROUTE_LENGTH).strip("-")


def ends_part(start: str, end: str) -> str:
    """Such as “from-Engine-22-to-Station-1”. A long name keeps its end, where the number is."""
    start, end, parts = _plain(start), _plain(end), []
    for word, name in (("from", start), ("to", end if end != start else "")):
        if _start(name, _PAD_LENGTH) != name:
            half = _PAD_LENGTH // 2
            name = _plain(f"{_start(name, half)} {_start(name[::-1], half)[::-1]}")
        parts += [word, name] if name else []
    return "-".join(parts)


def _start(name: str, letters: int) -> str:
    """A file's name holds 255 bytes, so fewer letters fit where each takes three or four."""
    return name[:letters].encode()[: 2 * letters].decode(errors="ignore")


def _plain(name: str) -> str:
    """Latin letters lose their accents. In other alphabets, marks are part of the spelling."""
    kept = " "
    for letter in unicodedata.normalize("NFKD", name).translate(_SPELLINGS):
        kind = unicodedata.category(letter)[0]
        if kind in "LN" or (kind == "M" and not kept[-1].isascii()):
            kept += letter
        elif kind != "M":
            kept += " "
    return "-".join(unicodedata.normalize("NFC", kept).split())
