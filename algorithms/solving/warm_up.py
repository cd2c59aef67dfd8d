"""Compiles a planner's kernels in the background, before its first run needs them."""

from __future__ import annotations

import logging
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from ..errors import Cancelled
from ..monitor import Monitor

THREAD_NAME = "perch-warm-up"

_log = logging.getLogger("perch")
_started: dict[str, tuple[threading.Thread, Monitor]] = {}
# The window asks for the GIL many times a frame, and each time waits this long for the compiler.
_SWITCH_S = 0.0002


def warm_up(name: str, plan: Callable[[Monitor], object]) -> threading.Thread | None:
    """Call ``plan``, which plans a small job, on a thread that never delays quitting. Only once."""
    if name in _started:
        return None
    monitor = Monitor().muted()
    earlier = [thread for thread, _ in _started.values()]

    def run() -> None:
        for other in earlier:
            other.join()
        usual = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_S)
        try:
            monitor.check()
            plan(monitor)
        except Cancelled:
            pass
        except Exception:
            # The real run compiles what is left, and reports its own errors.
            _log.debug("Warming up %s failed.", name, exc_info=True)
        finally:
            sys.setswitchinterval(usual)

    thread = threading.Thread(target=run, name=THREAD_NAME, daemon=True)
    _started[name] = thread, monitor
    thread.start()
    return thread


def cancel_warm_ups() -> list[threading.Thread]:
    """Returns the threads that have yet to end. What they have compiled stays compiled."""
    running = {name: pair for name, pair in list(_started.items()) if pair[0].is_alive()}
    for name, (_, monitor) in running.items():
        monitor.cancel()
        _started.pop(name, None)
    return [thread for thread, _ in running.values()]


def halt_compiler() -> None:
    """For good, as the program quits: it aborts if a thread is inside LLVM while that unloads."""
    cancel_warm_ups()
    with suppress(KeyError, AttributeError):
        sys.modules["llvmlite.binding.ffi"].lib._lock.__enter__()
