"""The arrays that the kernels read.

A *source* is a base or a transit stop, where a route may begin and end. A *hub* is a station that
exists or could be built. Sources are folded into the tables, so the search moves only hubs.

A site is served when the energy ``there`` from one pad and ``back`` to another, or to the same,
fits its ``budget``. With a radio, that is for legs that their own pad links, and a site is also
served by each of its ``pairs``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Ints
from ..common.rows import Records, Rows

SITE = np.dtype(
    [
        ("weight", "f8"),  # Sums to 1, so that weighted times add up to their mean.
        ("worth", "f8"),  # What serving it counts for: the weight, but never quite 0.
        ("budget", "f8"),  # The energy that its work leaves for flying.
        ("there", "f8"),  # The least energy from a source ...
        ("back", "f8"),  # ... and to one ...
        ("home", "i8"),  # ... which is this.
        ("remoteness", "f8"),  # The straight line to the nearest source.
        ("paired_s", "f8"),  # The soonest arrival by a pair of sources, or inf ...
        ("paired_start", "i4"),  # ... which are these.
        ("paired_end", "i4"),
    ]
)
# `entry` is when a drone that comes straight from a source is charged; inf if none is linked.
HUB = np.dtype([("x", "f8"), ("y", "f8"), ("entry", "f8")])
# The seconds to fly to the other hub and charge there, and the same the other way.
LINK = np.dtype([("to", "i8"), ("there", "f8"), ("back", "f8")])
# Between a pad and a site: the energy each way, and the seconds there.
FLIGHT = np.dtype(
    [("pad", "i4"), ("to", "i4"), ("there", "f8"), ("back", "f8"), ("seconds", "f8")], align=True
)
# Points of the problem's costs, and the seconds to the site with a source's access time.
PAIR = np.dtype([("site", "i8"), ("start", "i8"), ("end", "i8"), ("seconds", "f8")])
# A pair as one of its hubs has it.
PARTNER = np.dtype(
    [
        ("pad", "i4"),
        ("to", "i4"),
        ("other", "i4"),  # The hub that it needs too, or -1 ...
        ("mate", "i4"),  # ... and that hub's flight to the site in `cover`.
        ("source", "i4"),  # Where it starts or ends instead, or -1.
        ("departs", "i4"),  # 1 if it starts at this hub, so that `seconds` count from its `ready`.
        ("seconds", "f8"),  # Inf where it starts at the other hub.
    ]
)


def needs_no_station(sites: Records) -> Bools:
    return (sites["there"] + sites["back"] <= sites["budget"]) | (sites["paired_s"] < np.inf)


class HubSet(NamedTuple):
    """The hubs that a search may choose from, numbered from 0 with the existing ones first."""

    numbers: Ints  # Of the hubs in the problem, ascending.
    existing: int
    hubs: Records
    sites: Records
    direct: Rows  # By site: flights from sources, each later but cheaper than the one before.
    links: Rows  # By hub, ascending: those that can be flown both ways.
    reach: Rows  # By hub, ascending: the sites that it can fly to, or be flown to from.
    cover: Rows  # Those of them for which it can be the cheapest take-off or landing.
    coverers: Rows  # The same, by site.
    neighbours: Ints  # A row for each hub: the nearest others, in order.
    partners: Rows  # By flight of `cover`, its pairs. Without any it has no rows.


def pairs_of(hub_set: HubSet, site: int) -> Records:
    """A site's entries in ``partners``."""
    if not len(hub_set.partners.entries):
        return hub_set.partners.entries
    return hub_set.partners.among(np.flatnonzero(hub_set.cover.entries["to"] == site))
