"""The plans of a project, found from their layers, wherever the user has moved those."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from qgis.core import QgsLayerTreeGroup, QgsMapLayer, QgsProject, QgsVectorLayer

from ..maps.styles import HELPER_PROPERTY, OUTPUT_PROPERTY
from .record import Record, has_report

# On a group: the id of its plan.
GROUP_PROPERTY = "perch/plan"
_ROUTE_FIELDS = {"route", "seq", "to_kind", "length_m"}


@dataclass(frozen=True)
class KeptPlan:
    """``layers`` go by their outputs' names, from the top of the legend down."""

    project: QgsProject
    record: Record
    layers: dict[str, QgsVectorLayer]

    @property
    def group(self) -> QgsLayerTreeGroup | None:
        groups = plan_groups(self.project)
        return next((g for g in groups if g.customProperty(GROUP_PROPERTY) == self.record.id), None)

    @property
    def name(self) -> str:
        group = self.group
        return self.record.name if group is None else group.name()

    @property
    def report_layer(self) -> QgsVectorLayer | None:
        for layer in filter(has_report, self.layers.values()):
            if (record := Record.stored_on(layer)) and record.id == self.record.id:
                return layer
        return None

    def rename(self, name: str) -> None:
        if (group := self.group) is not None:
            group.setName(name)
        for layer in self.layers.values():
            dataclasses.replace(self.record, name=name).store_on(layer)

    def show(self, shown: bool) -> None:
        root, group = self.project.layerTreeRoot(), self.group
        nodes = [root.findLayer(layer) for layer in self.layers.values()]
        for node in [group] if group is not None else nodes:
            if node is not None:
                node.setItemVisibilityChecked(shown)
        if group is not None:
            # The legend hears only of a change, and a new group starts out folded in it.
            group.setExpanded(False)
            group.setExpanded(shown)

    def add(self, role: str, layer: QgsVectorLayer, position: int = 0) -> None:
        """Makes a layer of the project one of this plan's, and moves it into the plan's group."""
        layer.setCustomProperty(OUTPUT_PROPERTY, role)
        self.record.store_on(layer)
        root, group = self.project.layerTreeRoot(), self.group
        if group is None:
            group = root.insertGroup(0, self.record.name)
            group.setCustomProperty(GROUP_PROPERTY, self.record.id)
        old = root.findLayer(layer)
        # QGIS may have put it into this group itself, above the layer that is active.
        position += old in group.children()[:position]
        # The new node comes first: QGIS removes a layer from the project with its last node.
        group.insertLayer(min(position, len(group.children())), layer)
        if old is not None:
            former = old.parent()
            former.removeChildNode(old)
            if former.customProperty(GROUP_PROPERTY) and not former.children():
                former.parent().removeChildNode(former)
        self.layers[role] = layer


def plans_in(project: QgsProject) -> list[KeptPlan]:
    """In the legend's order. Routes without a record, such as a script's, are a plan too."""
    plans: dict[str, KeptPlan] = {}
    loose: dict[str, QgsVectorLayer] = {}
    nodes = project.layerTreeRoot().findLayers()
    found = [(node, node.layer()) for node in nodes if isinstance(node.layer(), QgsVectorLayer)]
    stored = [Record.stored_on(layer) for _, layer in found]
    by_id = {record.id: record for record in stored if record is not None}
    for (node, layer), record in zip(found, stored):
        role = layer.customProperty(OUTPUT_PROPERTY)
        if record is not None:
            # Pasting one plan's style onto another's layer brings the wrong record along.
            record = by_id.get(node.parent().customProperty(GROUP_PROPERTY) or "", record)
        elif record := _bare_record(layer):
            role = "ROUTES"
        if record is not None:
            plan = plans.setdefault(record.id, KeptPlan(project, record, {}))
            plan.layers.setdefault(role, layer)
        elif role:
            loose.setdefault(role, layer)
    # Layers without a record can be told to be a plan's only where there is no other.
    if len(bare := [plan for plan in plans.values() if not plan.record.algorithm]) == 1:
        bare[0].layers.update(loose)
    return list(plans.values())


def plan_groups(project: QgsProject) -> list[QgsLayerTreeGroup]:
    found, waiting = [], list(project.layerTreeRoot().findGroups())
    while waiting:
        group = waiting.pop()
        waiting += group.findGroups()
        if group.customProperty(GROUP_PROPERTY):
            found.append(group)
    return found


def keep_out_of_plans(layer: QgsVectorLayer, project: QgsProject) -> None:
    """QGIS loads a layer above the active one, and that may be in a plan that is unticked."""
    root = project.layerTreeRoot()
    node = root.findLayer(layer)
    if node is not None and node.parent().customProperty(GROUP_PROPERTY):
        root.insertLayer(0, layer)
        node.parent().removeChildNode(node)


def show_only(project: QgsProject, shown: KeptPlan) -> None:
    for plan in plans_in(project):
        plan.show(plan.record.id == shown.record.id)


def _bare_record(layer: QgsMapLayer) -> Record | None:
    fields = {name.lower() for name in layer.fields().names()}
    if fields >= _ROUTE_FIELDS and not layer.customProperty(HELPER_PROPERTY):
        answer = "These routes came without their dialog's values, so they cannot be run again."
        return Record(name=layer.name(), answer=answer, id=layer.id())
    return None
