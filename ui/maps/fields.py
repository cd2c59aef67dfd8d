"""Attribute tables that read as words and round numbers. The data keeps its names and digits."""

from __future__ import annotations

from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer

_ALIASES = {
    "route": "Route",
    "name": "Name",
    "seq": "Leg",
    "round": "Round",
    "from_name": "From",
    "from_id": "From id",
    "from_kind": "From kind",
    "to_name": "To",
    "to_id": "To id",
    "to_kind": "To kind",
    "length_m": "Length (m)",
    "depart_s": "Departs (s)",
    "arrive_s": "Arrives (s)",
    "start_s": "Work or charge starts (s)",
    "end_s": "Work or charge ends (s)",
    "batt_out": "Battery leaving (%)",
    "batt_in": "Battery arriving (%)",
    "batt_end": "Battery afterwards (%)",
    "own_range": "Own range (m)",
    "own_speed": "Own speed (m/s)",
    "own_charge": "Own charging time (s)",
    "open_s": "Window opens (s)",
    "close_s": "Window closes (s)",
    "load": "Load",
    "slots": "Slots of the charger",
    "uses": "Flights on this hop",
    "dark_m": "Without a radio link (m)",
    "dark_s": "Without a radio link (s)",
    "last_seq": "Last leg",
    "too_long": "Longer than allowed",
    "from_mast": "From mast (m)",
    "to_mast": "To mast (m)",
    "id": "Id",
    "kind": "Kind",
    "visits": "Starts and landings",
    "pinned": "Pinned",
    "standby": "Standby",
    "area_m2": "Area (m²)",
    "activity": "Activity",
    "from_m": "From, along the feature (m)",
    "to_m": "To, along the feature (m)",
    "spacing_m": "Spacing (m)",
    "offset_m": "Right of the line (m)",
    "within_s": "Reached within (s)",
    "drones": "Drones",
    "calls": "Calls answered",
    "mean_s": "Mean response (s)",
    "busy_pct": "Drones busy (%)",
    "dock": "Dock",
    "call_s": "Call comes (s)",
    "reason": "Why it is left out",
    "severity": "Severity",
    "cause": "Cause",
    "message": "Finding",
    "height_m": "Height (m)",
    "width_m": "Width (m)",
    "reach_m": "Track to the footprint's edge (m)",
    "density": "Highest density (people per km²)",
    "igrc": "Ground risk class",
    "verdict": "Class, in words",
    "no_data": "Leaves the population data",
    "via": "Sees, towards a pad",
    "adds_m": "Adds to the masts before it (m)",
    "only_m": "Links alone (m)",
    "sees_m": "Sees of what was dark (m)",
    "mast_m": "Mast height (m)",
    "own_mast": "Own mast height (m)",
    "access_s": "Time to get here (s)",
}
_DECIMALS = {"_m": 0, "_m2": 0, "_s": 0, "own_range": 0, "own_charge": 0, "own_speed": 1}
_DECIMALS.update(dict.fromkeys(("batt_out", "batt_in", "batt_end", "busy_pct", "mast_m"), 1))
_NO_LIMIT = 1e15


def describe(layer: QgsVectorLayer) -> None:
    _hide_memory(layer)
    for index, field in enumerate(layer.fields()):
        name = field.name()
        if name in _ALIASES:
            layer.setFieldAlias(index, _ALIASES[name])
        decimals = _DECIMALS.get(name, _DECIMALS.get(name[-2:]))
        if decimals is not None and field.typeName().lower() in ("double", "real", "float8"):
            limits = {"Min": -_NO_LIMIT, "Max": _NO_LIMIT, "AllowNull": True, "Style": "SpinBox"}
            setup = QgsEditorWidgetSetup("Range", {**limits, "Precision": decimals})
            layer.setEditorWidgetSetup(index, setup)


def _hide_memory(layer: QgsVectorLayer) -> None:
    """What the plan remembers is text for the field tools, not for people."""
    from ...algorithms.flight.memory import memory_fields

    table = layer.attributeTableConfig()
    table.update(layer.fields())
    for name in memory_fields(layer.fields().names()):
        index = layer.fields().lookupField(name)
        layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Hidden", {}))
        table.setColumnHidden(index, True)
    layer.setAttributeTableConfig(table)
