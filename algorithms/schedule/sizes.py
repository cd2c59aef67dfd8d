"""Refuses a job that is too large for its method, before any flight is measured."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..flight.itinerary import Place
from ..layers.scene import Scene
from ..replay.limits import Limits
from ..routing.sizes import in_range, nearest_metres, require_few_for_exact
from ..search import Method
from .exact.enumeration import MOST_SITES
from .published.solve import require_few_for_published


def refuse_before_measuring(
    scene: Scene, sites: Sequence[Place], pads: Sequence[Place], limits: Limits, method: Method
) -> None:
    """Sites do not count if even a straight flight could not serve them."""
    if method == Method.BEST or not sites:
        return
    by_id = {site.id: site for site in sites}
    details = [by_id[key] for key in scene.sites.ids]
    opens, closes, load = np.array([(it.open_s, it.close_s, it.load) for it in details]).T
    flight = nearest_metres(scene, scene.bases.xy) / scene.model.top_speed
    start = np.maximum(flight, opens)
    counts = in_range(scene, np.array([(pad.x, pad.y) for pad in pads]))
    counts &= (start <= closes) & (load <= limits.payload)
    counts &= start + scene.sites.work_s + flight <= limits.horizon
    if method == Method.PUBLISHED:
        require_few_for_published(int(counts.sum()))
    else:
        require_few_for_exact(counts, MOST_SITES)
