"""The one page for the pilot: settings that all flights share, then a row for each flight."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from .markup import Element, web_page
from .settings import Setting

_TITLE = "Settings for the pilot"
_STYLE = """body { font: 10pt sans-serif; margin: 2em auto; padding: 0 1em; max-width: 66em }
table { border-collapse: collapse; margin-bottom: 1em }
th, td { border: 1px solid #aaa; padding: 3px 6px; text-align: left; vertical-align: top }
td:nth-child(2) { min-width: 8em }
th { background: #e6e6e6 } h2 { font-size: 12pt; margin-top: 1.4em } tr { break-inside: avoid }"""


class Sheet(NamedTuple):
    """One flight's ``settings`` by heading, its ``figures`` by column, and what to beware of."""

    file: str
    settings: Mapping[str, Sequence[Setting]]
    figures: Mapping[str, str]
    cautions: Sequence[str]


def pilot_page(sheets: Sequence[Sheet], remarks: Mapping[str, Sequence[str]]) -> bytes:
    """``remarks`` are paragraphs by heading: that of some settings, “Flights”, or none."""
    body = [Element("h1", _TITLE), *_paragraphs(remarks.get("", ()))]
    for heading in sheets[0].settings if sheets else ():
        body += [Element("h2", heading), *_paragraphs(remarks.get(heading, ()))]
        body += _settings(sheets, heading)
    if sheets:
        rows = ([sheet.file, *sheet.figures.values()] for sheet in sheets)
        body += [Element("h2", "Flights"), *_paragraphs(remarks.get("Flights", ()))]
        body.append(_table(["File", *sheets[0].figures], rows))
    if cautions := [[sheet.file, " ".join(sheet.cautions)] for sheet in sheets if sheet.cautions]:
        body += [Element("h2", "Take care"), _table(["File", "Why"], cautions)]
    head = [
        Element("meta", "", {"charset": "utf-8"}),
        Element("title", _TITLE),
        Element("style", _STYLE),
    ]
    return web_page(Element("html", [Element("head", head), Element("body", body)], {"lang": "en"}))


def _settings(sheets: Sequence[Sheet], heading: str) -> Iterator[Element]:
    """Those that differ between flights get a second table, with a row for each flight."""
    by_setting = list(zip(*(sheet.settings[heading] for sheet in sheets)))
    own = [each for each in by_setting if len({setting.value for setting in each}) > 1]
    names = [each[0].name for each in own]
    rows = (
        [first.name, "by flight, below" if first.name in names else first.value, first.about]
        for first, *_ in by_setting
    )
    yield _table(["Setting", "Value", "Meaning"], rows)
    if own:
        rows = (
            [sheet.file, *(setting.value for setting in settings)]
            for sheet, settings in zip(sheets, zip(*own))
        )
        yield _table(["File", *names], rows)


def _paragraphs(texts: Iterable[str]) -> list[Element]:
    return [Element("p", text) for text in texts]


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Element:
    first = Element("th", headings[0], {"width": "30%"})
    head = Element("tr", [first, *(Element("th", heading) for heading in headings[1:])])
    body = [Element("tr", [Element("td", cell) for cell in row]) for row in rows]
    return Element("table", [Element("thead", [head]), Element("tbody", body)])
