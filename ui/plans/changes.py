"""Stations that the user has moved, pinned or deleted, to plan again around.

The plan's own layers stay as planned, so that they can be compared with the next plan's.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

from ...algorithms.common.states import DELETED, PINNED
from ..compat import new_field
from ..maps import styles
from . import storage
from .kept import KeptPlan

ROLE = "CHANGES"
PARAMETER = "EARLIER"
_FIELDS = ("name", "kind", "state", "moved")
# The other fields of a plan's stations are copied, so that a pin keeps its own slots or cost.
_TAKEN = (*_FIELDS, "pinned", "fid", "ogc_fid")


class Changes:
    """A copy of a plan's stations, each with its ``state``. Points are in the stations' CRS."""

    def __init__(self, plan: KeptPlan) -> None:
        self._plan = plan

    @property
    def layer(self) -> QgsVectorLayer:
        """Made when first needed."""
        plan = self._plan
        if ROLE not in plan.layers:
            layer = QgsVectorLayer("Point", "Changes to stations", "memory")
            layer.setCrs(plan.layers["STATIONS"].crs())
            own = [it for it in plan.layers["STATIONS"].fields() if it.name().lower() not in _TAKEN]
            layer.dataProvider().addAttributes([*(new_field(name, str) for name in _FIELDS), *own])
            layer.updateFields()
            for point, cells in self._as_planned():
                _add(layer, point, cells)
            storage.attach(plan.project, layer)
            styles.changes(layer)
            plan.project.addMapLayer(layer, False)
            plan.add(ROLE, layer)
        return plan.layers[ROLE]

    def nearest(self, point: QgsPointXY, within: float) -> QgsFeature | None:
        """A station that stands comes before the mark of a deleted one."""
        near = [each for each in self.layer.getFeatures() if _distance(each, point) <= within]
        near.sort(key=lambda each: (each["state"] == DELETED, _distance(each, point)))
        return near[0] if near else None

    def move(self, station: QgsFeature, point: QgsPointXY) -> None:
        """It is pinned at the new place, and the place that the plan chose is ruled out."""
        if station["state"] != PINNED or station["kind"] == "existing":
            mark = {"name": "", "kind": station["kind"], "state": DELETED}
            _add(self.layer, station.geometry().asPoint(), mark)
        geometry = QgsGeometry.fromPointXY(point)
        self.layer.dataProvider().changeGeometryValues({station.id(): geometry})
        self._set(station, state=PINNED, moved="yes")

    def toggle(self, station: QgsFeature, state: str) -> None:
        self._set(station, state="" if station["state"] == state else state)

    def add(self, point: QgsPointXY) -> None:
        taken = {station["name"] for station in self.layer.getFeatures()}
        name = next(each for n in itertools.count(1) if (each := f"Station {n}") not in taken)
        _add(self.layer, point, {"name": name, "kind": "new", "state": PINNED, "moved": "yes"})
        self._changed()

    def _set(self, station: QgsFeature, **cells: str) -> None:
        columns = {self.layer.fields().lookupField(name): value for name, value in cells.items()}
        self.layer.dataProvider().changeAttributeValues({station.id(): columns})
        self._changed()

    def _changed(self) -> None:
        self.layer.updateExtents()
        self.layer.triggerRepaint()
        self._plan.project.setDirty(True)

    def _as_planned(self) -> Iterator[tuple[QgsPointXY, dict[str, Any]]]:
        """With the pins and the places ruled out that this plan was itself made around."""
        stations = self._plan.layers["STATIONS"]
        for station in stations.getFeatures():
            cells = dict(zip(stations.fields().names(), station.attributes()))
            if cells["kind"] in ("new", "existing"):
                state = PINNED if cells.get("pinned") else ""
                name = cells.get("name") or cells["id"]
                yield station.geometry().asPoint(), {**cells, "name": name, "state": state}
        for reference in self._plan.record.inputs.get(PARAMETER, ()):
            earlier = storage.input_layer(self._plan, reference)
            if earlier is not None and earlier.fields().lookupField("state") >= 0:
                for each in earlier.getFeatures(f"\"state\" = '{DELETED}'"):
                    cells = dict(zip(map(str.lower, each.fields().names()), each.attributes()))
                    kind = cells.get("kind") or "new"
                    mark = {"name": cells.get("name"), "kind": kind, "state": DELETED}
                    yield each.geometry().asPoint(), mark


def hand_over(plan: KeptPlan, others: list[KeptPlan]) -> None:
    """Changes that a new plan was made around are now its input, and the old plan is as it was."""
    used = {reference["id"] for reference in plan.record.inputs.get(PARAMETER, ())}
    for other in others:
        if (layer := other.layers.get(ROLE)) is not None and layer.id() in used:
            layer.setName(f"Changes to {other.name.partition(':')[0]}")
            plan.add(PARAMETER, layer, len(plan.layers))
            node = plan.project.layerTreeRoot().findLayer(layer)
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)


def _add(layer: QgsVectorLayer, point: QgsPointXY, cells: Mapping[str, Any]) -> None:
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromPointXY(point))
    feature.setAttributes([cells.get(name) for name in layer.fields().names()])
    layer.dataProvider().addFeature(feature)


def _distance(station: QgsFeature, point: QgsPointXY) -> float:
    return station.geometry().asPoint().distance(point)
