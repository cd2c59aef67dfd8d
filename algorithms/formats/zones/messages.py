"""What the log says of the zones that were kept and left out."""

from __future__ import annotations

from collections.abc import Mapping

from ...common.wording import counted, listed
from ...layers.zone_warnings import legal_limit_warning
from ...monitor import Monitor
from .attributes import USUAL_GROUND
from .volume import Volume


def explain(
    groups: Mapping[str, list[Volume]], altitude: float, ground: float | None, monitor: Monitor
) -> None:
    """``groups`` has the zones by their fate."""
    kept = groups["kept"] + groups["unsure"]
    passed = [
        volume
        for volume in kept + groups["below"]
        if volume.upper.is_legal_limit and (volume.upper.metres or 0.0) < altitude
    ]
    if passed:
        zones = f"{counted(len(passed), 'zone')} ({_names(passed)})"
        monitor.warn(legal_limit_warning(altitude, zones))
    _count_by_fate(groups, altitude, monitor)
    if ground is None and (high := [it for it in groups["above"] if it.usual_ground]):
        monitor.warn(
            f"{_names(high)}: left out as above the flight, which holds where the ground is under "
            f"{USUAL_GROUND:,.0f} m. In higher country, give the highest ground (GROUND)."
        )
    _tell_of_height_limits(kept + groups["above"], monitor)
    _warn_of_advisory(kept, monitor)
    if not kept:
        monitor.warn("No zone is left, so the layer is empty. Check the file and ALTITUDE.")
    if timed := [volume for volume in kept if volume.active]:
        monitor.info(
            f"Kept {counted(len(timed), 'zone')} in force only at times; see the field “active”."
        )
    doubted = kept + groups["below"]
    for doubt in sorted({volume.doubt for volume in doubted} - {""}):
        monitor.warn(f"{doubt} {_names([it for it in doubted if it.doubt == doubt])}.")


def _count_by_fate(groups: Mapping[str, list[Volume]], altitude: float, monitor: Monitor) -> None:
    height = f"{altitude:g} m above the ground"
    for fate, tell, message in (
        ("free", monitor.info, "Left out {count} without a restriction: {names}."),
        (
            "advisory",
            monitor.warn,
            "Left out {count} as advisory or exempt (SKIP_ADVISORY): {names}. Their own rules, "
            "such as a radio or a transponder, still apply.",
        ),
        ("above", monitor.info, "Left out {count} starting higher than {height}: {names}."),
        (
            "below",
            monitor.warn,
            "Left out {count} ending lower than {height}: {names}. To rule out take-off and "
            "landing there, keep the zones below the flight (KEEP_BELOW).",
        ),
        (
            "unsure",
            monitor.warn,
            "Kept {count} whose limits cannot be compared with {height}: {names}. Where a floor "
            "counts from sea level, the highest ground (GROUND) or a planner's DEM settles it.",
        ),
    ):
        if volumes := groups.get(fate):
            count = counted(len(volumes), "zone")
            tell(message.format(count=count, height=height, names=_names(volumes)))


def _tell_of_height_limits(volumes: list[Volume], monitor: Monitor) -> None:
    limited = [volume for volume in volumes if volume.limits_height]
    if any(volume.kind == "FACILITY_MAP" for volume in limited):
        monitor.info("Flight up to a facility map's ceiling still needs the FAA's authorisation.")
    if worded := [volume for volume in limited if volume.kind != "FACILITY_MAP"]:
        each = [f"{it.name} ({it.lower.metres:g} m {it.lower.reference})" for it in worded]
        monitor.warn(
            f"Read a height limit in the text of {counted(len(worded), 'zone')}: "
            f"{listed(list(dict.fromkeys(each)))}. Only flights above it are blocked; any other "
            "conditions of such a zone still apply."
        )


def _warn_of_advisory(kept: list[Volume], monitor: Monitor) -> None:
    for label in sorted({volume.advisory for volume in kept} - {""}):
        for is_only, remedy in (
            (True, "That is no ban in itself: if you meet its rules, turn on SKIP_ADVISORY."),
            (False, "Its type or class may forbid flight too. If you may enter, filter it out."),
        ):
            zones = [it for it in kept if it.advisory == label and it.is_only_advisory == is_only]
            if zones:
                monitor.warn(
                    f"Kept {counted(len(zones), 'zone')} marked “{label}”, which plans will avoid "
                    f"as no-fly: {_names(zones)}. {remedy}"
                )


def _names(volumes: list[Volume]) -> str:
    return listed(list(dict.fromkeys(volume.name for volume in volumes)))
