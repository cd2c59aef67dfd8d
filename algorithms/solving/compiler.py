"""Whether numba can be used here, and if not, why."""

from __future__ import annotations

import functools
import hashlib
import importlib.util
import os
import subprocess  # nosec B404
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..common.machine import cache_root, python_environment, python_executable

_TRIAL = "import numba; raise SystemExit(numba.njit(lambda x: x + 1)(1) - 2)"
_TRIAL_S = 120


class Hindrance(NamedTuple):
    """``cause`` is absent, broken, refused or disabled. ``text`` says so, without a full stop."""

    cause: str
    text: str


@functools.cache
def hindrance() -> Hindrance | None:
    """Imports numba, unless that might end the process."""
    found = sys.modules.get("numba", True) and importlib.util.find_spec("numba")
    if not found:
        return Hindrance("absent", "numba is not installed")
    if sys.platform == "darwin" and (refusal := _refusal(Path(found.origin or ""))):
        return refusal
    try:
        import numba.core.event
    except Exception as error:
        return _broken(f"{type(error).__name__}: {error}")
    if numba.config.DISABLE_JIT:
        return Hindrance("disabled", "numba is switched off (NUMBA_DISABLE_JIT)")
    return None


def _refusal(numba_file: Path) -> Hindrance | None:
    """macOS kills a signed program that runs generated code, so a child tries it first."""
    files = (numba_file, Path(sys.executable or ""))
    identity = [os.uname().release, *((f, f.exists() and f.stat().st_mtime) for f in files)]
    answer = (
        cache_root() / f"numba-trial-{hashlib.sha256(repr(identity).encode()).hexdigest()[:12]}"
    )
    try:
        code = int(answer.read_text())
    except (OSError, ValueError):
        try:
            trial = subprocess.run(  # nosec B603
                [python_executable(), "-c", _TRIAL],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                env=python_environment(),
                timeout=_TRIAL_S,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return Hindrance("refused", f"numba could not be tried safely ({error})")
        code = trial.returncode
        # An error is not remembered, since another package may cure it. Death by a signal is.
        if code > 0:
            return _broken(["", *trial.stderr.strip().splitlines()][-1])
        with suppress(OSError):
            answer.parent.mkdir(parents=True, exist_ok=True)
            answer.write_text(str(code))
    return Hindrance("refused", "macOS does not let this QGIS run numba's code") if code else None


def _broken(error: str) -> Hindrance:
    return Hindrance("broken", f"numba is installed but does not load ({error.rstrip('.')})")
