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
from .page import note_html, page_html, tiles_html, warnings_html
from .plan_map import map_html
from .tables import cell_text, number_text, table_html

_MOST_FIGURES = 8
# More rows, or more curves, are folded away.
_MOST_OPEN_ROWS, _MOST_OPEN_CURVES = 12, 4
_MOST_LISTED = 40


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
    return page_html(
        title,
        summary.headline,
        [
            *sections_html(summary.lead, monitor),
            map_html(plan.map),
            tiles_html(figures[:_MOST_FIGURES]),
            *map(note_html, summary.notes),
            warnings_html(plan.warnings),
            *sections_html(sections, monitor),
            _folded(given.title, "", table_html(given)) if inputs else "",
            _solver(plan, monitor),
        ],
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
    note = note_html(
        "No plan that serves as much can cost less than the lower bound, so the gap is the most "
        "that a better plan could save; the bound may be far below what is possible. Every leg was "
        "replayed against the battery, the zones and the clock."
    )
    body = tiles_html(figures) + note + "".join(sections_html(plan.summary.solver, monitor))
    return _folded("The solver's figures", "proven best" if plan.proven else "", body)


def sections_html(sections: Sequence[Section], monitor: Monitor) -> list[str]:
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
    body += note_html(section.note)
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
