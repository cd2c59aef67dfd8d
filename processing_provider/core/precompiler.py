"""Has a new version compiled in the background, by a process that gives way to real runs.

A thread would share the GIL with the window, and could not be stopped in the middle of a kernel.
"""

from __future__ import annotations

import logging
import os
import subprocess  # nosec B404
import threading
from collections.abc import Callable
from pathlib import Path

from ...algorithms.common.machine import python_environment, python_executable
from ...ui.setup import dependencies
from .compiled import Compiled, version_folder

_DELAY_S = 5.0
_POLL_S = 0.1
_WINDOWS_FLAGS = ("CREATE_NO_WINDOW", "IDLE_PRIORITY_CLASS")

_log = logging.getLogger("perch")


class Precompiler:
    """Its process runs only once ``is_busy`` has been false for some seconds."""

    def __init__(self, is_busy: Callable[[], bool]) -> None:
        self._is_busy = is_busy
        self._stopped = threading.Event()
        self._launching = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self.thread = threading.Thread(target=self._run, name="perch-precompiler", daemon=True)

    def start(self) -> None:
        if os.environ.get("PERCH_PRECOMPILE") != "0":
            self.thread.start()

    def stop(self) -> None:
        """At once, and for good. What is compiled stays compiled."""
        with self._launching:
            self._stopped.set()
            if self._process is not None:
                self._process.kill()

    def _run(self) -> None:
        try:
            while self._await_quiet() and _has_packages():
                folder = version_folder()
                if Compiled.read(folder).is_complete or self._compile(folder):
                    return
        except OSError:
            # Each planner then compiles as its dialog opens.
            _log.debug("Compiling in the background failed.", exc_info=True)

    def _await_quiet(self) -> bool:
        """False if it is stopped meanwhile."""
        quiet = 0.0
        while not self._stopped.wait(_POLL_S):
            quiet = 0.0 if self._is_busy() else quiet + _POLL_S
            if quiet >= _DELAY_S:
                return True
        return False

    def _compile(self, folder: Path) -> bool:
        """False if it gave way. A process that fails is not tried again until the next start."""
        with self._launching:
            if self._stopped.is_set():
                return True
            process = self._process = _launch(folder)
        with process:
            while process.poll() is None:
                if self._stopped.wait(_POLL_S) or self._is_busy():
                    process.kill()
                    return False
        return True


def _has_packages() -> bool:
    return not any(not each.benefit or each.name == "numba" for each in dependencies.missing())


def _launch(folder: Path) -> subprocess.Popen[bytes]:
    with (folder / "errors.log").open("wb") as errors:
        return subprocess.Popen(  # nosec B603
            [python_executable(), "-m", f"{__package__}.precompile", str(folder.resolve())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            cwd=folder,
            env={**python_environment(), "PERCH_CACHE_DIR": str(folder.parents[1].resolve())},
            creationflags=sum(getattr(subprocess, flag, 0) for flag in _WINDOWS_FLAGS),
        )
