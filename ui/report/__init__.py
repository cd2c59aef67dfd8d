"""A plan as one self-contained HTML page."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from html import escape
from typing import Any

from ...algorithms.common.wording import length
from ...algorithms.plan import Plan
from ...algorithms.report.summary import Section, Table
from .charts import number_text, svg_of

_MOST_ROWS = 500
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #22303c; max-width: 56rem; margin: 2rem auto;
  padding: 0 1rem }
h1 { font-size: 1rem; color: #5b6b78; margin: 0 }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem }
.answer { font-size: 1.45rem; line-height: 1.3; font-weight: 600; margin: .3rem 0 1.2rem }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(12rem, 1fr)); gap: .5rem }
.figures div { background: #f1f5f8; border-radius: 6px; padding: .5rem .8rem }
dt, .note { color: #5b6b78; font-size: .85rem }
dd { margin: 0; font-size: 1.15rem; font-weight: 600; overflow-wrap: anywhere }
.warnings { background: #fff6e0; border-left: 4px solid #e69f00; padding: .6rem 1rem .6rem 2rem }
table { border-collapse: collapse; width: 100%; font-size: .9rem }
th, td { text-align: left; padding: .25rem .6rem; border-bottom: 1px solid #dde4ea }
.number { text-align: right; font-variant-numeric: tabular-nums }
svg { width: 100%; height: auto }
"""


def render_report(
    title: str,
    plan: Plan,
    inputs: Sequence[tuple[str, Any]] = (),
    more: Sequence[Section] = (),
) -> str:
    """``inputs`` are (label, value) pairs; ``more`` follows the planner's own sections."""
    sections = [*plan.summary.sections, *more]
    if plan.unserved_count:
        rows = list(zip(plan.unserved["id"], plan.unserved["reason"]))
        sections.insert(0, Table("Left out", ("Id", "Reason"), rows))
    if inputs:
        sections.append(Table("Inputs", ("Parameter", "Value"), [(k, _text(v)) for k, v in inputs]))
    figures = "".join(
        f"<div><dt>{escape(label)}</dt><dd>{escape(text)}</dd></div>"
        for label, text in _figures(plan)
    )
    warnings = "".join(f"<li>{escape(warning)}</li>" for warning in plan.warnings)
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>Perch: {escape(title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>Perch · {escape(title)}</h1>",
            f'<p class="answer">{escape(plan.summary.headline)}</p>',
            f'<dl class="figures">{figures}</dl>',
            '<p class="note">No plan can cost less than the lower bound, so the gap is the most '
            "that a better plan could save. Every leg was replayed against the battery, the zones "
            "and the clock.</p>",
            f'<ul class="warnings">{warnings}</ul>' if warnings else "",
            *map(_section, sections),
            "</body></html>\n",
        ]
    )


def _figures(plan: Plan) -> list[tuple[str, str]]:
    shared = {
        plan.summary.cost_label: number_text(plan.cost),
        "Lower bound": number_text(plan.lower_bound),
        "Gap to the bound": "0%, optimal" if plan.proven else f"{plan.gap:.2%}",
        "Distance flown": length(plan.distance),
        "Routes": f"{plan.drone_count:,}",
        "New stations": f"{plan.station_count:,}",
        "Unserved": f"{plan.unserved_count:,}",
    }
    return list({**shared, **dict(plan.summary.figures)}.items())


def _section(section: Section) -> str:
    body = _table(section) if isinstance(section, Table) else svg_of(section)
    note = f'<p class="note">{escape(section.note)}</p>' if section.note else ""
    return f"<h2>{escape(section.title)}</h2>\n{body}{note}"


def _table(table: Table) -> str:
    rows = table.rows[:_MOST_ROWS]
    classes = [
        ' class="number"' if any(isinstance(row[column], numbers.Real) for row in rows) else ""
        for column in range(len(table.columns))
    ]

    def line(tag: str, cells: Sequence[Any]) -> str:
        texts = (f"<{tag}{how}>{escape(_text(cell))}</{tag}>" for how, cell in zip(classes, cells))
        return f"<tr>{''.join(texts)}</tr>\n"

    html = f"<table>{line('th', table.columns)}{''.join(line('td', row) for row in rows)}</table>"
    if len(table.rows) > len(rows):
        html += f'<p class="note">The first {len(rows)} of {len(table.rows):,} rows.</p>'
    return html


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, numbers.Real):
        return number_text(float(cell)) if math.isfinite(cell) else ""
    return "" if cell is None else str(cell)
