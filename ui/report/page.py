"""What every report's HTML page has: its style, its head, tiles, notes and warnings."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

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
@media print { body { font-size: 11px; margin: 0 } h2 { break-after: avoid }
  tr, figure { break-inside: avoid } * { print-color-adjust: exact } }
"""


def page_html(title: str, headline: str, parts: Sequence[str]) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>Perch: {escape(title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>Perch · {escape(title)}</h1>",
            f'<p class="answer">{escape(headline)}</p>',
            *parts,
            "</body></html>\n",
        ]
    )


def warnings_html(warnings: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(warning)}</li>" for warning in warnings)
    return f'<ul class="warnings">{items}</ul>' if items else ""


def tiles_html(figures: Sequence[tuple[str, str]]) -> str:
    tiles = (f"<div><dt>{escape(name)}</dt><dd>{escape(text)}</dd></div>" for name, text in figures)
    return f'<dl class="figures">{"".join(tiles)}</dl>'


def note_html(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""
