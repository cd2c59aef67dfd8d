"""A plan as one self-contained HTML page, which leads with what its reader must decide."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

from ...algorithms.common.wording import counted, length, listed
from ...algorithms.monitor import Monitor
from ...algorithms.plan import Plan
from ...algorithms.report.stations import station_tables
from ...algorithms.report.summary import BatteryCurves, HeightProfiles, Section, Table
from .plan_map import map_html
from .tables import cell_text, number_text, table_html

_MOST_FIGURES = 8
# More rows, or more curves, are folded away.
_MOST_OPEN_ROWS, _MOST_OPEN_CURVES = 12, 4
_MOST_LISTED = 40
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #22303c; max-width: 56rem; margin: 2rem auto;
  padding: 0 1rem }
h1 { font-size: 1rem; color: #5b6b78; margin: 0 }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem }
details { margin: 1rem 0; border-top: 1px solid #dde4ea; padding-top: .8rem }
summary { cursor: pointer; margin-bottom: .5rem }
summary h2 { display: inline; margin-right: .5rem }
.answer { font-size: 1.45rem; line-height: 1.3; font-weight: 600; margin: .3rem 0 1.2rem }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(12rem, 1fr)); gap: .5rem }
.figures div { background: #f1f5f8; border-radius: 6px; padding: .5rem .8rem }
dt, .note, figcaption { color: #5b6b78; font-size: .85rem }
dd { margin: 0; font-size: 1.15rem; font-weight: 600; overflow-wrap: anywhere }
.warnings { background: #fff6e0; border-left: 4px solid #e69f00; padding: .6rem 1rem .6rem 2rem }
table { border-collapse: collapse; width: 100%; font-size: .9rem }
th, td { text-align: left; padding: .25rem .6rem; border-bottom: 1px solid #dde4ea }
.number { text-align: right; font-variant-numeric: tabular-nums }
svg { width: 100%; height: auto }
figure { margin: 0 }
figcaption span { display: inline-block; margin-right: 1rem }
figcaption svg { width: 18px; margin-right: .25rem; vertical-align: middle }
.map { background: #fafbfc; border: 1px solid #dde4ea; border-radius: 6px }
.map text { font-size: 11px; text-anchor: middle; fill: #22303c; stroke: #fff; stroke-width: 3px;
  stroke-linejoin: round; paint-order: stroke }
.map .station { font-size: 12px; font-weight: 600 }
"""


def render_report(
    title: str,
    plan: Plan,
    inputs: Sequence[tuple[str, Any]] = (),
    more: Sequence[Section] = (),
    monitor: Monitor | None = None,
) -> str:
    """``inputs`` are (label, value) pairs; ``more``, the what-ifs, follows the figures."""
    summary, figures, monitor = plan.summary, _figures(plan), monitor or Monitor()
    sections = [*more, *_left_out(plan), *station_tables(plan.stations), *summary.sections]
    if others := figures[_MOST_FIGURES:]:
        sections.append(Table("More figures", ("Figure", "Value"), others))
    given = Table("Inputs", ("Parameter", "Value"), [(k, cell_text(v)) for k, v in inputs])
    warnings = "".join(f"<li>{escape(warning)}</li>" for warning in plan.warnings)
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>Perch: {escape(title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>Perch · {escape(title)}</h1>",
            f'<p class="answer">{escape(summary.headline)}</p>',
            *_sections(summary.lead, monitor),
            map_html(plan.map),
            _tiles(figures[:_MOST_FIGURES]),
            *map(_note, summary.notes),
            f'<ul class="warnings">{warnings}</ul>' if warnings else "",
            *_sections(sections, monitor),
            _folded(given.title, "", table_html(given)) if inputs else "",
            _solver(plan, monitor),
            "</body></html>\n",
        ]
    )


def _figures(plan: Plan) -> list[tuple[str, str]]:
    served = len(plan.served)
    figures = {"Served": f"{served:,} of {served + plan.unserved_count:,}"}
    if plan.station_count:
        figures["New stations"] = f"{plan.station_count:,}"
    figures.update(plan.summary.figures)
    if plan.drone_count != served and "Drones" not in figures:
        figures.setdefault("Routes", f"{plan.drone_count:,}")
    figures.setdefault("Distance flown", length(plan.distance))
    return list(figures.items())


def _left_out(plan: Plan) -> list[Table]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in zip(plan.unserved["id"], plan.unserved["reason"]):
        by_reason.setdefault(reason, []).append(name)
    groups = sorted(by_reason.items(), key=lambda group: -len(group[1]))
    rows = [(len(names), listed(names, _MOST_LISTED), reason) for reason, names in groups]
    return [Table("Left out", ("How many", "Which", "Why"), rows)] if rows else []


def _solver(plan: Plan, monitor: Monitor) -> str:
    figures = [
        (plan.summary.cost_label, number_text(plan.cost)),
        ("Lower bound", number_text(plan.lower_bound)),
        ("Gap to the bound", "0%, optimal" if plan.proven else f"{plan.gap:.2%}"),
    ]
    note = _note(
        "No plan that serves as much can cost less than the lower bound, so the gap is the most "
        "that a better plan could save; the bound may be far below what is possible. Every leg was "
        "replayed against the battery, the zones and the clock."
    )
    body = _tiles(figures) + note + "".join(_sections(plan.summary.solver, monitor))
    return _folded("The solver's figures", "proven best" if plan.proven else "", body)


def _tiles(figures: Sequence[tuple[str, str]]) -> str:
    tiles = (f"<div><dt>{escape(name)}</dt><dd>{escape(text)}</dd></div>" for name, text in figures)
    return f'<dl class="figures">{"".join(tiles)}</dl>'


def _sections(sections: Sequence[Section], monitor: Monitor) -> list[str]:
    return [_section(section, monitor) for section in sections]


def _section(section: Section, monitor: Monitor) -> str:
    monitor.check()
    if isinstance(section, Table):
        body, count = table_html(section), len(section.rows)
        size = counted(count, "row") if count > _MOST_OPEN_ROWS else ""
    else:
        from .charts import svg_of  # matplotlib is slow to load, and some reports have no chart.

        body, count = svg_of(section, monitor), _curve_count(section)
        size = counted(count, "route") if count > _MOST_OPEN_CURVES else ""
    body += _note(section.note)
    return (
        _folded(section.title, size, body) if size else f"<h2>{escape(section.title)}</h2>\n{body}"
    )


def _curve_count(section: Section) -> int:
    if isinstance(section, BatteryCurves):
        return len({leg.route for leg in section.legs})
    return len(section.profiles) if isinstance(section, HeightProfiles) else 0


def _folded(title: str, remark: str, body: str) -> str:
    heading = f'<h2>{escape(title)}</h2><span class="note">{remark}</span>'
    return f"<details><summary>{heading}</summary>\n{body}</details>"


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""
