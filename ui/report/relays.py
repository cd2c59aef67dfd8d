"""A plan of relays as one HTML page."""

from __future__ import annotations

from typing import cast

from ...algorithms.relays import RelayPlan
from ...algorithms.relays.report import map_of, summarise
from ...algorithms.report.summary import Table
from .page import note_html, page_html, tiles_html, warnings_html
from .plan_map import map_html
from .tables import titled_table_html


def render_relays(found: RelayPlan) -> str:
    summary = summarise(found)
    parts = [map_html(map_of(found)), tiles_html(summary.figures), warnings_html(found.warnings)]
    for table in cast("list[Table]", summary.sections):
        parts += titled_table_html(table)
    return page_html("Radio relays", summary.headline, [*parts, *map(note_html, summary.notes)])
