"""A ground risk assessment as one HTML page, with nothing folded away, so that it prints whole."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any, cast

from ...algorithms.monitor import Monitor
from ...algorithms.report.summary import Table
from ...algorithms.risk import Assessment
from ...algorithms.risk.report import LIMITS, map_of, summarise
from .page import note_html, page_html, tiles_html, warnings_html
from .plan_map import map_html
from .tables import titled_table_html


def render_risk(
    assessment: Assessment, inputs: Sequence[tuple[str, Any]] = (), monitor: Monitor | None = None
) -> str:
    """``inputs`` are further (label, value) pairs, such as the layers' names."""
    summary, monitor = summarise(assessment, inputs), monitor or Monitor()
    limits = "".join(f"<li>{escape(text)}</li>" for text in LIMITS)
    parts = [
        map_html(map_of(assessment)),
        tiles_html(summary.figures),
        *map(note_html, summary.notes),
        warnings_html(assessment.warnings),
        f"<h2>What this is, and is not</h2><ul>{limits}</ul>",
    ]
    for table in cast("list[Table]", summary.sections):
        monitor.check()
        parts += titled_table_html(table)
    return page_html("Ground risk by SORA 2.5", summary.headline, parts)
