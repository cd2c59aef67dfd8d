"""The clock of time limits. It stands still while a search waits for a kernel to compile."""

from __future__ import annotations

import threading
import time
from typing import Any

from .jit import HAS_NUMBA
from .warm_up import THREAD_NAME


class _Pauses:
    """The time for which any thread but a warm-up has held or awaited numba's compiler."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth, self._since, self._total = 0, 0.0, 0.0

    def change(self, by: int) -> None:
        if threading.current_thread().name == THREAD_NAME:
            return
        with self._lock:
            now = time.monotonic()
            self._total += now - self._since if self._depth else 0.0
            self._depth, self._since = max(self._depth + by, 0), now

    def now(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.monotonic()) - self._total


_pauses = _Pauses()


def search_time() -> float:
    """Seconds from some fixed moment."""
    return _pauses.now()


if HAS_NUMBA:
    from numba.core import event

    class _Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            _pauses.change(1)

        def on_end(self, _: Any) -> None:
            _pauses.change(-1)

    event.register("numba:compiler_lock", _Listener())
