"""Runs the engine on a thread of its own, while QGIS's thread relays progress and Cancel."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from qgis.core import QgsProcessingFeedback

from ...algorithms.errors import Cancelled
from ...algorithms.monitor import Monitor
from ...algorithms.solving.warm_up import THREAD_NAME, cancel_warm_ups

Result = TypeVar("Result")

_POLL_S = 0.05
# A thread that is compiling cannot stop at once; after this long it is left to end alone.
_PATIENCE_S = 0.3
_running: set[Monitor] = set()


def run_engine(
    work: Callable[[Monitor], Result],
    feedback: QgsProcessingFeedback,
    explain: Callable[[str], str] = str,
) -> Result:
    """pyproj crashes on QGIS's task threads, so ``work`` gets a Python thread.

    ``explain`` rewords each warning.
    """
    messages: queue.SimpleQueue[tuple[Callable[[str], None], str]] = queue.SimpleQueue()
    progress = [0.0]
    monitor = Monitor(
        on_progress=lambda share: progress.__setitem__(0, max(progress[0], share)),
        on_info=lambda text: messages.put((feedback.pushInfo, text)),
        on_warning=lambda text: messages.put((feedback.pushWarning, explain(text))),
    )
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            # Two threads that import the same packages can each find one half loaded.
            for warm_up in cancel_warm_ups():
                warm_up.join()
            outcome.set_result(work(monitor))
        except BaseException as error:
            outcome.set_exception(error)
        finally:
            _running.discard(monitor)

    _running.add(monitor)
    threading.Thread(target=run, name="perch-engine", daemon=True).start()
    give_up, done = float("inf"), False
    while not done and time.monotonic() < give_up:
        done = bool(wait([outcome], _POLL_S).done)
        while not messages.empty():
            push, text = messages.get()
            push(text)
        feedback.setProgress(95 * progress[0])
        if feedback.isCanceled() or monitor.cancelled:
            monitor.cancel()
            give_up = min(give_up, time.monotonic() + _PATIENCE_S)
    if monitor.cancelled:
        raise Cancelled
    return outcome.result()


def is_engine_busy() -> bool:
    """With a run, or with getting ready for the run of an open dialog."""
    return bool(_running) or any(each.name == THREAD_NAME for each in threading.enumerate())


def cancel_all() -> None:
    for monitor in list(_running):
        monitor.cancel()
