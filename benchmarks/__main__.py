"""Run the benchmarks named on the command line, or all of them."""

from __future__ import annotations

import importlib
import logging
import sys

NAMES = [
    *("distances", "flights", "network", "patrol", "schedule", "evrptw", "slots", "cvrp"),
    *("lines", "fleet", "corridors", "docks", "transit", "fieldmaps", "startup", "without_numba"),
    *("bending", "radio", "dark", "risk", "weather"),
    "relays",
    "cancel",
]

if __name__ == "__main__":
    logging.getLogger("perch").setLevel(logging.ERROR)
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}", flush=True)
        importlib.import_module(f"{__package__}.{name}").run()
