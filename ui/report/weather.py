"""When a drone can fly, as one HTML page."""

from __future__ import annotations

from ...algorithms.monitor import Monitor
from ...algorithms.weather.outlook import Outlook
from ...algorithms.weather.report import summarise
from . import sections_html
from .page import note_html, page_html, tiles_html, warnings_html


def render_weather(outlook: Outlook, monitor: Monitor) -> str:
    summary = summarise(outlook)
    parts = [
        tiles_html(summary.figures),
        *map(note_html, summary.notes),
        warnings_html(monitor.warnings),
        *sections_html([*summary.lead, *summary.sections], monitor),
    ]
    return page_html("When the drone can fly", summary.headline, parts)
