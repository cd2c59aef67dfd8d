"""Writing XML in which any text stays text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

# XML 1.0 has no way to write these, not even escaped.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Element(NamedTuple):
    """``content`` is a list of elements, or a value that is written as text."""

    tag: str
    content: list[Element] | str | float
    attributes: dict[str, str] | None = None


def document(root: Element) -> bytes:
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *_lines(root, ""), ""]).encode()


def web_page(root: Element) -> bytes:
    return "\n".join(["<!DOCTYPE html>", *_lines(root, ""), ""]).replace("</meta>", "").encode()


def _lines(element: Element, indent: str) -> Iterator[str]:
    attributes = (element.attributes or {}).items()
    opening = element.tag + "".join(f' {name}="{_escape(text)}"' for name, text in attributes)
    if isinstance(element.content, list):
        yield f"{indent}<{opening}>"
        for child in element.content:
            yield from _lines(child, indent + "  ")
        yield f"{indent}</{element.tag}>"
    else:
        yield f"{indent}<{opening}>{_escape(str(element.content))}</{element.tag}>"


def _escape(text: str) -> str:
    return html.escape(_FORBIDDEN.sub(" ", text))
