"""The cache folder for a source file's machine code, found by the content of the source."""

from __future__ import annotations

import functools
import hashlib
import os
import re
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from .machine import cache_root

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_UNUSED_CACHE_LIFE_S = 60 * 24 * 3600


@functools.cache
def code_folder(key: str, filename: str) -> Path | None:
    """Named by ``key``, the file and all that it imports. None if there is nowhere to write."""
    digest = hashlib.sha256(key.encode())
    for path in sorted(_imported_files(Path(filename).resolve())):
        digest.update(path.read_bytes())
    _drop_unused_caches()
    folder = cache_root() / "kernels" / digest.hexdigest()[:12]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(folder)
    return folder


def _imported_files(path: Path) -> set[Path]:
    """The file and every file that it reaches through relative imports."""
    found: set[Path] = set()
    pending = [path]
    while pending:
        current = pending.pop()
        if current not in found and current.is_file():
            found.add(current)
            pending += _direct_imports(current)
    return found


@functools.cache
def _direct_imports(path: Path) -> list[Path]:
    files = []
    for dots, module, names in _RELATIVE_IMPORT.findall(path.read_text(encoding="utf-8")):
        target = path.parents[len(dots) - 1].joinpath(*module.split("."))
        if target.is_dir():
            files += [target / f"{name}.py" for name in re.findall(r"\w+", names)]
        else:
            files.append(target.with_suffix(".py"))
    return files


@functools.cache
def _drop_unused_caches() -> None:
    with suppress(OSError):
        for folder in (cache_root() / "kernels").iterdir():
            if time.time() - folder.stat().st_mtime > _UNUSED_CACHE_LIFE_S:
                shutil.rmtree(folder, ignore_errors=True)
