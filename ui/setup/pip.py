"""Runs pip with QGIS's Python. No Qt here."""

from __future__ import annotations

import importlib.util
import re
import subprocess  # nosec B404
import sysconfig
from collections.abc import Callable, Sequence
from pathlib import Path

from ...algorithms.common.machine import python_environment, python_executable
from ...algorithms.errors import Cancelled, PerchError

_NO_MATCH = re.compile("No matching distribution|ResolutionImpossible")
# Without a connection, pip also ends by finding no match.
_OFFLINE = re.compile("Retrying|Could not fetch URL|SSL|HTTP error|ProxyError|timed out")


class NoWheel(PerchError):
    """The index answered, and has no release that suits this Python."""


def run_pip(arguments: Sequence[str], cancelled: Callable[[], bool]) -> str:
    try:
        process = subprocess.Popen(  # nosec B603
            [*_command(), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env={**python_environment(), "PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_USER": "0"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise PerchError(f"pip cannot be started: {error}") from error
    with process:
        while True:
            try:
                output, errors = process.communicate(timeout=0.1)
                break
            except subprocess.TimeoutExpired:
                if cancelled():
                    process.kill()
                    raise Cancelled from None
    if process.returncode:
        has_no_wheel = _NO_MATCH.search(errors) and not _OFFLINE.search(errors + output)
        reason = "\n".join((errors or output).strip().splitlines()[-12:])
        raise (NoWheel if has_no_wheel else PerchError)(reason)
    return output


def _command() -> list[str]:
    """Debian's Python comes without pip, but may have it as a wheel."""
    if importlib.util.find_spec("pip"):
        return [python_executable(), "-m", "pip"]
    for place in (
        Path(sysconfig.get_path("stdlib"), "ensurepip"),
        Path("/usr/share/python-wheels"),
    ):
        for wheel in place.rglob("pip-*.whl"):
            return [python_executable(), str(wheel / "pip")]
    raise PerchError(
        "QGIS's Python has no pip. On Debian or Ubuntu: sudo apt install python3-pip. "
        "On Windows: add python3-pip in OSGeo4W Setup."
    )
