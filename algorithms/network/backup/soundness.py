"""Which stations of a layout with backup count as built.

A station is *sound* if only unavoidable failures cut it off. The others count as not built, so
one more station never makes a layout worse.
"""

from __future__ import annotations

import math

import numpy as np

from ...common.rows import Records
from ...solving.jit import lean_kernel
from ..graph import EMPTY, Graph

# ``dominator`` is as with every candidate built.
HUB = np.dtype([("entry", "f8"), ("dominator", "i8")])
# By node, for the depth-first search. ``nth`` is a column of its own: the nodes in that order.
DFS = np.dtype(
    [(name, "i8") for name in ("number", "low", "parent", "next", "dominator", "sound", "nth")]
)


@lean_kernel
def mark_sound(hubs: Records, dfs: Records, graph: Graph) -> None:
    """Find cut vertices by the low points of a depth-first search (Tarjan, 1972)."""
    nodes, count = graph.nodes, 0
    for node in range(len(nodes)):
        dfs[node]["number"] = dfs[node]["sound"] = dfs[node]["next"] = 0
    for start in range(len(nodes)):
        if nodes[start]["hub"] == EMPTY or nodes[start]["entry"] == math.inf:
            continue
        if dfs[start]["number"]:
            continue
        node, dfs[start]["parent"] = start, EMPTY
        while node != EMPTY:
            here = dfs[node]
            if not here["number"]:
                dfs[count]["nth"] = node
                count += 1
                here["number"] = count
                here["low"] = 0 if nodes[node]["entry"] < math.inf else count
            if here["next"] < nodes[node]["degree"]:
                other = graph.links[node, here["next"]]["to"]
                here["next"] += 1
                if dfs[other]["number"]:
                    here["low"] = min(here["low"], dfs[other]["number"])
                else:
                    dfs[other]["parent"], node = node, other
            else:
                node = here["parent"]
                if node != EMPTY:
                    dfs[node]["low"] = min(dfs[node]["low"], here["low"])
    for k in range(count):
        node = dfs[k]["nth"]
        above = dfs[node]["parent"]
        if above != EMPTY and dfs[node]["low"] < dfs[above]["number"]:
            above = dfs[above]["dominator"]
        dfs[node]["dominator"] = above
        if above == EMPTY:
            dfs[node]["sound"] = 1
        elif nodes[above]["hub"] == hubs[nodes[node]["hub"]]["dominator"]:
            dfs[node]["sound"] = dfs[above]["sound"]
