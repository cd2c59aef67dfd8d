"""Finds the longest stretch of work in which a thread does not look for Cancel. Linux only."""

from __future__ import annotations

import sys
import threading
import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Any
from unittest import mock

from numba.core import event

from ..algorithms.monitor import Monitor

_SAMPLE_S = 0.1
_ENGINE = "perch-engine"
_ENGINE_THREADS = (_ENGINE, "perch_")
_FRAMES_SHOWN = 4


@dataclass
class Gap:
    """In its thread's CPU seconds, so that other programs do not count. Nor does compiling."""

    start: float
    seconds: float = 0.0
    places: Counter[str] = field(default_factory=Counter)

    @property
    def place(self) -> str:
        return max(self.places, key=self.places.__getitem__, default="")


class _Probe(event.Listener):
    def __init__(self, shortest: float) -> None:
        self.gaps: list[Gap] = []
        self._shortest = shortest
        self._open: dict[threading.Thread, Gap] = {}
        self._compiling: Counter[threading.Thread] = Counter()

    def checked(self) -> None:
        """A worker's check also counts for the engine's thread, which waits for it."""
        own = threading.current_thread()
        waiting = [each for each in list(self._open) if each.name == _ENGINE and each.is_alive()]
        for thread in {own, *waiting} if own.name.startswith(_ENGINE_THREADS) else ():
            gap = self._measure(thread)
            self._open[thread] = Gap(gap.start + gap.seconds)

    def sample(self) -> None:
        frames = sys._current_frames()
        for thread in threading.enumerate():
            if thread.name.startswith(_ENGINE_THREADS) and thread.ident in frames:
                self._measure(thread).places[_place(frames[thread.ident])] += 1

    def on_start(self, _: Any) -> None:
        self.checked()
        self._compiling[threading.current_thread()] += 1

    def on_end(self, _: Any) -> None:
        self.checked()
        self._compiling[threading.current_thread()] -= 1

    def _measure(self, thread: threading.Thread) -> Gap:
        gap = self._open.setdefault(thread, Gap(0.0))
        with suppress(OSError):  # The thread has ended.
            spent = Path(f"/proc/self/task/{thread.native_id}/schedstat").read_text().split()[0]
            gap.seconds = int(spent) / 1e9 - gap.start
        is_new = not any(gap is other for other in self.gaps)
        if gap.seconds > self._shortest and is_new and not self._compiling[thread]:
            self.gaps.append(gap)
        return gap


def _place(frame: FrameType) -> str:
    own = [
        f"{Path(each.f_code.co_filename).stem}.{each.f_code.co_name}:{line}"
        for each, line in traceback.walk_stack(frame)
        if each.f_globals.get("__name__", "").startswith("perch.")
    ]
    return " in ".join(own[:_FRAMES_SHOWN])


@contextmanager
def recording_gaps(shortest: float = 0.3) -> Iterator[list[Gap]]:
    """The gaps of the engine's threads inside the block that are longer than ``shortest``."""
    probe, ended = _Probe(shortest), threading.Event()

    def cancelled(monitor: Monitor) -> bool:
        probe.checked()
        return monitor._cancelled.is_set()

    def watch() -> None:
        while not ended.wait(_SAMPLE_S):
            probe.sample()

    threading.Thread(target=watch, daemon=True).start()
    try:
        with (
            mock.patch.object(Monitor, "cancelled", property(cancelled)),
            event.install_listener("numba:compiler_lock", probe),
        ):
            yield probe.gaps
    finally:
        ended.set()
