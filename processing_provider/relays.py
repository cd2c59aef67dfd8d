"""perch:relays: masts that give a saved plan its radio link."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

from ..algorithms.monitor import Monitor
from ..algorithms.search import Search
from ..ui.dialogs.answer import Answer
from ..ui.maps import styles
from ..ui.maps.palette import PURPLE
from ..ui.maps.symbols import categorise, label, marker
from ..ui.plans import masts
from .core import flying, radio, shared
from .core.algorithm import Loaded, Values
from .core.building import BUILDING
from .core.field import ROUTES, FieldAlgorithm, as_planned, given_settings
from .core.outputs import Figure, FileOut, Output, Sentence, Sink, Verdict
from .core.parameters import Call, Flag, Number, Parameter, Text
from .core.sources import chosen_layers

_IN_FRONT = (radio.RADIO_RANGE, radio.MAST_HEIGHT, radio.MAX_DARK)
_RADIO_HELP = {
    "RADIO_RANGE": "How far an antenna reaches a drone or a mast that it can see. Unset, the "
    "plan's own.",
    "MAST_HEIGHT": "How high the antenna stands at each pad and relay that has no height of its "
    "own. Unset, the plan's own.",
    "RELAYS": "Masts that you have. They count as built, and the output lists them again. Unset, "
    "the plan's own.",
    "MAX_DARK": "Stretches up to this long may stay dark, which can save masts. 0 links all that "
    "can be linked. Unset, the plan's own, or 0 if the plan keeps to that already.",
}
_OWN = (
    Number(
        "RELAY_HEIGHT",
        "Height of the new masts (m)",
        "Unset, they are as high as those at the pads. A candidate's own height comes first.",
        default=None,
    ),
    Number(
        "COUNT",
        "Most new masts (0 for as many as it takes)",
        "With a number, the masts leave the least flight without a link.",
        integer=True,
    ),
    Flag(
        "BACKHAUL",
        "Each mast must see a pad, or a relay that leads to one",
        "Untick it if the masts get a cable or a mobile connection of their own.",
        default=True,
    ),
    dataclasses.replace(
        shared.CANDIDATES,
        label="Candidate places for masts",
        help="Points or polygons where a mast may be built, or lines such as roads. Without this "
        "layer, the highest spot in each cell of a grid around the flights.",
    ),
    shared.CELL_SIZE,
    dataclasses.replace(
        shared.MAX_SLOPE,
        label="Steepest ground for a new mast (degrees)",
        help="With an elevation model, no mast is built on steeper ground. 90 allows any.",
        opens_with=None,
    ),
)


class Relays(FieldAlgorithm):
    key = "relays"
    title = "Site radio relays"
    help = """Finds the fewest masts that give a plan its radio link all of the way, or the best
        places for as many masts as you can afford.

        It takes the routes of any planner, and finds where hills or distance hide the drone from
        its pads. Whatever you leave unset is as the plan was made. What no mast can link is shown,
        with the reason.

        Give the masts as “Radio relays” when you plan again or check the plan."""

    def inputs(self) -> Sequence[Parameter]:
        planned = [
            as_planned(
                each,
                label=each.label.replace(", 0 ignores the link", ""),
                advanced=each not in _IN_FRONT,
                **({"help": _RADIO_HELP[each.name]} if each.name in _RADIO_HELP else {}),
            )
            for each in radio.RADIO
        ]
        return [
            dataclasses.replace(ROUTES, help="The routes of any planner, also if saved or edited."),
            dataclasses.replace(
                flying.DEM, help="The ground that hides the drone. Unset, the plan's own."
            ),
            *planned,
            *_OWN,
            *map(as_planned, BUILDING),
            as_planned(flying.ALTITUDE, advanced=True, opens_with=None),
            dataclasses.replace(
                next(each for each in shared.SEARCH if each.name == "TIME_LIMIT"),
                help="0 searches a fixed amount, which is repeatable. Otherwise the search runs "
                "this long, or until the masts are proven the fewest.",
            ),
        ]

    def outputs(self) -> Sequence[Output]:
        built = "The new masts with what each links, and the relays that you gave."
        dark = "A line for each stretch that stays without a link, with the reason."
        report = "The masts with their coordinates, on a map, and what stays dark."
        return [
            Sink("OUTPUT", "Radio relays", built, "point", style_masts),
            Sink(
                "UNLINKED", "Still without a radio link", dark, "line", styles.dark, optional=True
            ),
            FileOut("REPORT", "Report", report, "HTML files (*.html)", optional=True),
            Figure("RELAY_COUNT", "New masts"),
            Figure("DARK_SHARE", "Flown without a radio link, with the masts (%)"),
            Figure("DARK_SHARE_BEFORE", "Flown without a radio link, before (%)"),
            Verdict("PROVEN", "Proven the fewest, or the best, among the places tried"),
            Sentence("ANSWER", "Answer"),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        self._routes = [layer.id() for layer in chosen_layers(call, ROUTES.name)]
        self._given = _given_radio(call)
        return super().execute(call)

    def on_loaded(self, outputs: Sequence[Sink]) -> Loaded:
        as_usual = super().on_loaded(outputs)

        def loaded(name: str, layer: QgsVectorLayer, project: QgsProject) -> None:
            as_usual(name, layer, project)
            if name == "OUTPUT":
                masts.offer(layer, self._routes, self._given)

        return loaded

    def answer(self, results: Values) -> Answer:
        is_good = not results["DARK_SHARE"] or "MAX_DARK allows" in results["ANSWER"]
        text = results["ANSWER"]
        if results["RELAY_COUNT"]:
            text += " Press “Plan again” in the Plans panel, or give them to a planner as relays."
        return Answer(text, "Open report", results.get("REPORT") or "", is_good)

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms import relays
        from ..algorithms.relays.report import headline
        from ..ui.report.relays import render_relays

        values = self.unrounded(values)
        names = ("DEM", "ALTITUDE", *(each.name for each in (*_OWN, *BUILDING)))
        found = relays.site_relays(
            values["ROUTES"],
            given_settings(values, radio.RADIO),
            search=Search(time_limit=values["TIME_LIMIT"]),
            monitor=monitor,
            **{name.lower(): values[name] for name in names},
        )
        return {
            "OUTPUT": relays.mast_layer(found),
            "UNLINKED": relays.unlinked_layer(found),
            "REPORT": lambda: render_relays(found),
            "RELAY_COUNT": len(found.masts),
            "DARK_SHARE": found.dark_share,
            "DARK_SHARE_BEFORE": found.dark_share_before,
            "PROVEN": found.is_proven,
            "ANSWER": headline(found),
        }


def _given_radio(call: Call) -> dict[str, Any]:
    """What the user set of the radio, with layers by their ids, for planning again."""
    given: dict[str, Any] = {}
    for each in (*radio.RADIO, flying.DEM):
        if isinstance(each, (Number, Text)):
            given[each.name] = each.read(call)
        elif layers := [it for it in chosen_layers(call, each.name) if it.project() is not None]:
            given[each.name] = layers[0].id()
            if call.algorithm.parameterDefinition(unit := f"{each.name}_UNIT"):
                given[unit] = call.get("Enum", unit)
    return {name: value for name, value in given.items() if value is not None}


def style_masts(layer: QgsVectorLayer) -> None:
    """Purple stars, which are hollow for the relays that were there before."""
    old = marker("star", "white", 5.5, outline_color=PURPLE, outline_width="0.6")
    looks = {"new": ("New mast", marker("star", PURPLE, 6)), "existing": ("Existing relay", old)}
    categorise(layer, "kind", looks)
    label(layer, '"name"', colour=PURPLE, priority=9)
    layer.setDisplayExpression('"name"')
