"""What a plan leaves out, in words and in figures."""

from __future__ import annotations

from ..common.wording import length, listed
from .scene import Scene


def warn_of_unserved(scene: Scene) -> None:
    if scene.left_out:
        scene.monitor.warn(
            f"From the {scene.first.label}, {len(scene.left_out):,} cannot be served: "
            f"{listed(list(scene.left_out))}. The unserved layer says why."
        )
    if scene.parts_left_out:
        scene.monitor.warn(_parts_warning(scene))


def unserved_amounts(scene: Scene) -> tuple[float, float, float]:
    """Whole sites, metres of line and square metres."""
    parts = scene.parts_left_out
    return len(scene.left_out), sum(it.length_m for it in parts), sum(it.area_m2 for it in parts)


def _parts_warning(scene: Scene) -> str:
    metres = sum(part.length_m for part in scene.parts_left_out)
    area = sum(part.area_m2 for part in scene.parts_left_out)
    sizes = [f"{length(metres)} of line"] * bool(metres) + [f"{area / 1e4:,.2f} ha"] * bool(area)
    names = list(dict.fromkeys(part.id for part in scene.parts_left_out))
    return (
        f"From the {scene.first.label}, {' and '.join(sizes) or 'parts'} cannot be served, of "
        f"{listed(names)}. The unserved layer has those parts, and says why."
    )
