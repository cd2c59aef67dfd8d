"""The values of a JSON file, in whichever shape a publisher gives them."""

from __future__ import annotations

from typing import Any

from ...layers.values import as_text, is_blank
from ..text import keyword, trim


def texts(value: Any) -> list[str]:
    """Each entry of a list. ED-318 gives a text in several languages."""
    if isinstance(value, list):
        return [each for entry in value for each in texts(entry)]
    if isinstance(value, dict):
        return texts(value.get("text"))
    # JSON can spell half of a surrogate pair, which no output format can hold.
    plain = trim(as_text(value)).encode(errors="replace").decode()
    return [plain] if plain else []


def text(value: Any) -> str:
    """The first entry, which is the publisher's choice."""
    return next(iter(texts(value)), "")


def code(value: Any) -> str:
    return keyword(text(value))


def joined(*phrases: str) -> str:
    return "; ".join(dict.fromkeys(filter(None, phrases)))


def as_object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if is_blank(value) else [value]
