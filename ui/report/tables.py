"""A report's tables and numbers as text."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from html import escape
from typing import Any

from ...algorithms.report.summary import Table
from .page import note_html

_MOST_ROWS = 500


def number_text(value: float) -> str:
    """Two decimals at most, or three significant digits for a small number."""
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def cell_text(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, numbers.Real):
        return number_text(float(cell)) if math.isfinite(cell) else ""
    return "" if cell is None else str(cell)


def table_html(table: Table) -> str:
    rows = table.rows[:_MOST_ROWS]
    classes = [
        ' class="number"' if any(isinstance(row[column], numbers.Real) for row in rows) else ""
        for column in range(len(table.columns))
    ]

    def line(tag: str, cells: Sequence[Any]) -> str:
        texts = (f"<{tag}{how}>{escape(cell_text(it))}</{tag}>" for how, it in zip(classes, cells))
        return f"<tr>{''.join(texts)}</tr>\n"

    html = f"<table>{line('th', table.columns)}{''.join(line('td', row) for row in rows)}</table>"
    if len(table.rows) > len(rows):
        html += f'<p class="note">The first {len(rows)} of {len(table.rows):,} rows.</p>'
    return html


def titled_table_html(table: Table) -> list[str]:
    """With its heading and its note, and never folded away."""
    return [f"<h2>{escape(table.title)}</h2>", table_html(table), note_html(table.note)]
