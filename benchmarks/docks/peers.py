"""FasterPAM and spopt, on a saved table of distances.

spopt needs a newer numpy than QGIS may have, so the peers are installed apart and this file runs
as a script in a process of its own.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

_USUAL_FOLDER = Path(__file__).resolve().parents[2] / ".venv" / "peers-apart"
FOLDER = Path(os.environ.get("PERCH_PEERS") or _USUAL_FOLDER)


def ask(peer: str, distances: Any, *arguments: float) -> tuple[list[int], float]:
    """The columns that a peer chooses, and its seconds without importing or loading."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "distances.npy", distances)
        command = [sys.executable, "-S", __file__, peer, str(path), json.dumps(arguments)]
        environment = {**os.environ, "PYTHONPATH": str(FOLDER)}
        done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    chosen, seconds = json.loads(done.stdout)
    return chosen, seconds


def _fasterpam(distances: Any, count: int, seconds: float) -> tuple[list[int], float]:
    """The best of as many random starts as the time allows, on all cores."""
    import kmedoids

    started, runs = time.perf_counter(), list[Any]()
    while time.perf_counter() - started < seconds:
        runs.append(kmedoids.fasterpam(distances, count, random_state=len(runs)))
    return min(runs, key=lambda run: run.loss).medoids.tolist(), time.perf_counter() - started


def _spopt(distances: Any, count: int, radius: float) -> tuple[list[int], float]:
    import pulp
    from spopt.locate import MCLP

    started = time.perf_counter()
    model = MCLP.from_cost_matrix(distances, np.ones(len(distances)), radius, count)
    model.solve(pulp.PULP_CBC_CMD(msg=False), results=False)
    chosen = [column for column, is_open in enumerate(model.fac_vars) if is_open.value() > 0.5]
    return chosen, time.perf_counter() - started


if __name__ == "__main__":
    solve: Any = {"fasterpam": _fasterpam, "spopt": _spopt}[sys.argv[1]]
    print(json.dumps(solve(np.load(sys.argv[2]), *json.loads(sys.argv[3]))))
