"""Which sample jobs this version has compiled, known without importing the engine."""

from __future__ import annotations

import hashlib
import json
import os
import platform
import sys
from dataclasses import dataclass, field
from pathlib import Path

from ...algorithms.common.machine import cache_root
from ...ui.setup.dependencies import version_of

_ENGINE = Path(__file__).resolve().parents[2] / "algorithms"
_FILE = "compiled.json"


def version_folder() -> Path:
    """Named by all that the machine code depends on. It lies among that code, and ages with it."""
    key = (__package__, sys.version, platform.machine(), version_of("numba"))
    digest = hashlib.sha256(repr(key).encode())
    for path in sorted(_ENGINE.rglob("*.py")):
        digest.update(path.read_bytes())
    folder = cache_root() / "kernels" / f"version-{digest.hexdigest()[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    os.utime(folder)
    return folder


@dataclass
class Compiled:
    """``code`` names the folders of machine code that the ``jobs`` need."""

    jobs: list[str] = field(default_factory=list)
    code: list[str] = field(default_factory=list)
    is_complete: bool = False

    @classmethod
    def read(cls, folder: Path) -> Compiled:
        """Empty if the record is damaged or some code is gone. Counts as a use of that code."""
        try:
            compiled = cls(**json.loads((folder / _FILE).read_bytes()))
            for name in compiled.code:
                os.utime(folder.with_name(name))
        except (OSError, ValueError, TypeError):
            return cls()
        return compiled

    def write(self, folder: Path) -> None:
        draft = folder / f"{_FILE}.draft"
        draft.write_text(json.dumps(vars(self)))
        draft.replace(folder / _FILE)
