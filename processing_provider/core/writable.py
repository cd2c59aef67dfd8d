"""Whether a file can be written, and the words for why it cannot."""

from __future__ import annotations

import errno
import os
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ...algorithms.errors import PerchError

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))


def require_writable(path: Path) -> None:
    """So that nobody waits for a plan that cannot be saved."""
    with explained(path):
        nearest = next(each for each in (path, *path.absolute().parents) if each.exists())
        if nearest == path and path.is_dir() and path.suffix.lower() != ".gdb":
            raise OSError(0, "it is a folder")
        if nearest != path and not nearest.is_dir():
            raise OSError(0, f"{nearest} is not a folder")
        for needed in (nearest, *([path.resolve().parent] if path.is_file() else [])):
            if not os.access(needed, os.W_OK):
                raise OSError(0, f"{needed} is read-only")


def require_replaceable(path: Path) -> None:
    """Windows refuses to rename an open file, even to its own name, which changes nothing."""
    require_writable(path)
    for file in path.iterdir() if path.is_dir() else [path]:
        if file.is_file():
            rename(file.resolve(), file.resolve())


def require_room(needed: Mapping[Path, int]) -> None:
    """``needed`` is bytes by file. Files on one disk share its room."""
    by_disk: Counter[int] = Counter()
    for path, size in needed.items():
        with explained(path):
            disk, usage = path.stat().st_dev, shutil.disk_usage(path.parent)
        by_disk[disk] += size
        # Some network drives give no figures.
        if usage.total and by_disk[disk] > usage.free:
            raise disk_full(path)


def rename(path: Path, to: Path) -> None:
    with explained(path):
        try:
            path.rename(to)
        except PermissionError as error:
            raise PerchError(
                f"{path} cannot be replaced: it is open in QGIS or in another program, or it is "
                "protected. Remove its layer from the project and close it elsewhere, or choose "
                "another name. A GeoPackage can be replaced while it is loaded."
            ) from error


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise disk_full(path) from error
        cause = error.strerror or error
        raise PerchError(f"{path} cannot be written: {cause}. Choose another.") from error


def disk_full(path: Path, is_sure: bool = True) -> PerchError:
    cause = "disk full" if is_sure else "disk full or failing"
    return PerchError(f"{path} cannot be written: {cause}. Free some space, or use another disk.")
