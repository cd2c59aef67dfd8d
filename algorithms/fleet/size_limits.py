"""Refuses a job that is far too large for its method, before any flight is measured."""

from __future__ import annotations

from ..layers.scene import Scene
from ..routing.sizes import QUICKLY_MEASURED, in_range, require_few_for_exact
from ..search import Method
from .exact.tables import MOST_SITES
from .options import Terms
from .published.model import require_few_arcs


def refuse_before_measuring(scene: Scene, terms: Terms, method: Method) -> None:
    if method == Method.BEST or len(scene.sites) <= QUICKLY_MEASURED:
        return
    counts = in_range(scene, scene.bases.xy)
    if method == Method.EXACT:
        require_few_for_exact(counts, MOST_SITES)
    elif (sites := int(counts.sum())) > QUICKLY_MEASURED:
        require_few_arcs(sites, 1, terms.rounds)
