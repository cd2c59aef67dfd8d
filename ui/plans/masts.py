"""Relays that were sited for a plan, which Edit and Plan again then take up."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from typing import Any

from qgis.core import QgsVectorLayer

from .kept import KeptPlan, plans_in

# On a layer of masts: its plan's id, and the values of the radio that they were sited for.
_PROPERTY = "perch/relays"


def offer(masts: QgsVectorLayer, routes: Collection[str], radio: Mapping[str, Any]) -> None:
    """For the plan whose routes have one of these ids. They replace any masts offered before."""
    for plan in plans_in(masts.project()):
        if "ROUTES" in plan.layers and plan.layers["ROUTES"].id() in routes:
            for layer, _ in _offers(plan):
                layer.removeCustomProperty(_PROPERTY)
            if masts.featureCount():
                masts.setCustomProperty(_PROPERTY, json.dumps([plan.record.id, dict(radio)]))


def values_for(plan: KeptPlan) -> dict[str, Any]:
    """Nothing once the layer of masts is removed from the project."""
    return next(({**radio, "RELAYS": layer.id()} for layer, radio in _offers(plan)), {})


def _offers(plan: KeptPlan) -> list[tuple[QgsVectorLayer, dict[str, Any]]]:
    found = []
    for layer in plan.project.mapLayers().values():
        try:
            key, radio = json.loads(layer.customProperty(_PROPERTY) or "")
            if key == plan.record.id and layer.featureCount() > 0:
                found.append((layer, dict(radio)))
        except (AttributeError, TypeError, ValueError):
            continue
    return found
