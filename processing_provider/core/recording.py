"""A run's record, from which the Plans panel lists, compares and repeats it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterDefinition, QgsProcessingParameterNumber

from ...algorithms.common.wording import duration, length, unit_in
from ...ui.plans.record import Record
from ...ui.sources.description import for_file, for_record
from ...ui.sources.files import exists, file_digest
from . import flying
from .algorithm import Values
from .layers import plain_value
from .parameters import Call
from .sources import LAYER_KINDS, chosen_inputs

if TYPE_CHECKING:
    from ...algorithms.plan import Plan

_READERS = {"enum": "Enum", "boolean": "Boolean"}


def record_of(plan: Plan, key: str, what_ifs: list[dict[str, Any]]) -> Record:
    more = {"figures": _figures(plan), "what_ifs": what_ifs, **_outcome(plan)}
    return Record(f"perch:{key}", key, warnings=list(plan.warnings), **more)


def _outcome(plan: Plan) -> dict[str, Any]:
    counts = {
        "stations": plan.station_count,
        "routes": plan.drone_count,
        "km": plan.distance / 1000,
        "unserved": plan.unserved_count,
    }
    if plan.dark_share is not None:
        counts["dark"] = math.ceil(plan.dark_share)  # Up, so that 0 means never dark.
    return {"answer": plan.summary.headline, "counts": counts}


def _figures(plan: Plan) -> list[list[str]]:
    """Those that every planner has, and then its own."""
    figures = {
        "Stations to build": f"{plan.station_count:,}",
        "Unserved": f"{plan.unserved_count:,}",
        "Routes": f"{plan.drone_count:,}",
        "Distance flown": length(plan.distance),
        "Last arrival": duration(max((leg.arrive_s for leg in plan.legs), default=0)),
        **dict(plan.summary.figures),
        plan.summary.cost_label: f"{plan.cost:,.0f}" if plan.cost >= 100 else f"{plan.cost:.3g}",
        "Proven best": "Yes" if plan.proven else "No",
    }
    return [[label, str(text)] for label, text in figures.items()]


def what_if_of(
    plan: Plan, changes: Mapping[str, float], values: Values, labels: Mapping[str, str]
) -> dict[str, Any]:
    """A profile would overrule a change to the drone, so its figures then take its place."""
    settings: dict[str, Any] = dict(changes)
    airframe = {parameter.name: values[parameter.name] for parameter in flying.AIRFRAME}
    if airframe.keys() & changes.keys():
        settings.update(airframe, PROFILE="")
    return {"question": _question(changes, labels), "changes": settings, **_outcome(plan)}


def dialog_of(call: Call) -> Record:
    """Every input as it was given."""
    values: dict[str, Any] = {}
    inputs, files = {}, {}
    label = call.get("String", "ID_FIELD") if call.algorithm.parameterDefinition("ID_FIELD") else ""
    for definition in call.algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        if kind in LAYER_KINDS:
            inputs[name] = [
                for_file(given) if layer is None else for_record(layer, given, label)
                for given, layer in chosen_inputs(call, name)
            ]
            values[name] = [] if kind == "multilayer" else None
        elif not definition.isDestination():
            values[name] = _plain(definition, call)
            is_path = (kind == "file" or name == "PROFILE") and values[name]
            if is_path and exists(path := Path(values[name].strip())):
                values[name], files[name] = str(path.absolute()), file_digest(path)
    # A script may give a list here, and the dialog takes one.
    if len(zones := inputs.get("OBSTACLES", [])) > 1:
        inputs.update(OBSTACLES=zones[:1], MORE_OBSTACLES=[*zones[1:], *inputs["MORE_OBSTACLES"]])
    return Record(values=values, inputs=inputs, files=files)


def _question(changes: Mapping[str, float], labels: Mapping[str, str]) -> str:
    """Such as “Range: 8.0 km”."""
    words = {"m": length, "s": duration, "": "{:,g}".format}
    return ", ".join(
        f"{labels[name].partition(' (')[0]}: {words[unit_in(labels[name])](value)}"
        for name, value in changes.items()
    )


def _plain(definition: QgsProcessingParameterDefinition, call: Call) -> Any:
    name = definition.name()
    if not isinstance(definition, QgsProcessingParameterNumber):
        return call.get(_READERS.get(definition.type(), "String"), name)
    if definition.defaultValue() is None and plain_value(call.parameters.get(name)) in (None, ""):
        return None
    number = call.get("Double", name)
    return int(number) if number.is_integer() else number
