"""Compiles a planner's kernels in the background, before its first run needs them."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable

from ..errors import Cancelled
from ..monitor import Monitor

THREAD_NAME = "perch-warm-up"

_log = logging.getLogger("perch")
_started: dict[str, Monitor] = {}


def warm_up(name: str, plan: Callable[[Monitor], object]) -> threading.Thread | None:
    """Call ``plan``, which plans a small job, on a thread that never delays quitting. Only once."""
    if name in _started:
        return None
    monitor = _started[name] = Monitor().muted()

    def run() -> None:
        try:
            plan(monitor)
        except Cancelled:
            pass
        except Exception:
            # The real run compiles what is left, and reports its own errors.
            _log.debug("Warming up %s failed.", name, exc_info=True)

    thread = threading.Thread(target=run, name=THREAD_NAME, daemon=True)
    thread.start()
    return thread


def cancel_warm_ups() -> None:
    while _started:
        _started.popitem()[1].cancel()
