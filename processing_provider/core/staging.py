"""Swaps files and tables under an undo journal, so that a save that is cut short can be undone.

Each destination folder gets a staging folder, with the ``new`` files, the ``old`` ones and a
journal. All old files leave before any table changes or any new file arrives, the report first
out and last in. So at no moment do the files of two plans lie side by side.
"""

from __future__ import annotations

import json
import os
import shutil
import traceback
import uuid
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from qgis.PyQt.QtCore import QLockFile

from ...algorithms.errors import PerchError
from .datasets import restore_tables, table_digests
from .drafts import Files
from .writable import explained, rename

JOURNAL, FINISHED = "journal.json", "finished"
# A lock from this computer is stale once its process has ended. Only age tells for another's.
_STALE_LOCK_MS = 3_600_000


@dataclass
class Change:
    """``old`` and ``new`` identify the file before and after, and are empty where there is none.

    For a database that is changed in place, they have the digest of each table that is replaced.
    """

    place: Path
    order: int
    is_database: bool
    old: Mapping[str, str]
    new: Mapping[str, str] = field(default_factory=dict)


class Staging:
    """Leaving the block undoes all changes, unless :meth:`finish` was called."""

    def __init__(self, name: str = "") -> None:
        self._name = name or f".perch-{uuid.uuid4().hex[:8]}"
        self._folders: list[Path] = []
        self._changes: list[Change] = []
        self._cleanup = ExitStack()
        self._needs_undoing = False

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        _close_datasets_of(error)
        with self._cleanup:
            try:
                if self._needs_undoing:
                    self._undo()
            except (OSError, PerchError) as failure:
                kept = ", ".join(str(folder / "old") for folder in self._folders)
                raise PerchError(
                    f"{error or failure} The earlier outputs are kept in {kept}. The next run "
                    "that saves there puts them back."
                ) from failure
            self._clear()

    def add_file(self, place: Path, files: Files) -> None:
        """Writes a file or a folder beside its place, where it gets the usual permissions.

        The names of ``files`` start from it, so a plain file's is empty. No files remove it.
        """
        new = self._spare(place, "new")
        for name, chunks in files.items():
            _write(new / name, chunks)
        if new.is_file() and place.is_file():
            with suppress(OSError):
                shutil.copymode(place, new)
        self._changes.append(Change(place, len(self._changes), False, stamp(place), stamp(new)))

    def add_tables(self, place: Path, digests: Mapping[str, str], backup: Files) -> Change:
        """The caller changes the tables, and fills in ``new`` before it commits them."""
        old = self._spare(place, "old")
        for chunks in backup.values():
            _write(old, chunks)
        self._changes.append(Change(place, len(self._changes), True, digests))
        return self._changes[-1]

    def write_journal(self) -> None:
        for folder in self._folders:
            own = (each for each in self._changes if each.place.parent == folder.parent)
            changes = [{**vars(each), "place": each.place.name} for each in own]
            text = json.dumps({"folders": list(map(str, self._folders)), "changes": changes})
            with explained(folder.parent):
                _write(folder / "draft", [text.encode()])
                (folder / "draft").replace(folder / JOURNAL)
        self._needs_undoing = True

    def set_old_aside(self) -> None:
        for change in reversed(self._files()):
            if change.old:
                rename(change.place, self._spare(change.place, "old"))

    def bring_new_in(self) -> None:
        for change in self._files():
            if change.new:
                with explained(change.place):
                    self._spare(change.place, "new").rename(change.place)

    def finish(self) -> None:
        """The first of these renames is the moment from which the new outputs count."""
        for folder in self._folders:
            with explained(folder.parent) if self._needs_undoing else suppress(OSError):
                (folder / JOURNAL).rename(folder / FINISHED)
            self._needs_undoing = False

    def _files(self) -> list[Change]:
        return [change for change in self._changes if not change.is_database]

    def _spare(self, place: Path, side: str) -> Path:
        folder = place.parent / self._name
        if folder not in self._folders:
            for parent in reversed(place.parents):
                if not parent.exists():
                    parent.mkdir(exist_ok=True)
                    self._cleanup.callback(_remove_if_empty, parent)
            if not self._lock(folder):
                # Qt does not say why. Writing there raises the cause.
                self._cleanup.callback(_remove, folder)
                _write(folder, [b"trial"])
                raise OSError(0, "its folder cannot be locked")
            (folder / "old").mkdir(parents=True)
        return folder / side / place.name

    def _lock(self, folder: Path) -> bool:
        lock = QLockFile(f"{folder}.lock")
        lock.setStaleLockTime(_STALE_LOCK_MS)
        if not lock.tryLock(0):
            return False
        self._cleanup.callback(lock.unlock)
        self._folders.append(folder)
        return True

    def _was_vacated(self, change: Change) -> bool:
        return not change.old or os.path.lexists(self._spare(change.place, "old"))

    def _undo(self) -> None:
        """The steps of saving in reverse. It can be cut short and started again."""
        for folder in self._folders:
            _remove(folder / "new")  # Frees the room that restoring a table needs.
        for change in reversed(self._files()):
            if self._was_vacated(change) and stamp(change.place) == change.new:
                _remove(change.place)
        for change in self._changes:
            if change.is_database and table_digests(change.place, change.old) != change.old:
                restore_tables(self._spare(change.place, "old"), change.place, change.old)
        for change in self._files():
            if os.path.lexists(old := self._spare(change.place, "old")):
                old.replace(change.place)

    def _clear(self) -> None:
        """Journals go first, so that nothing is undone from what remains."""
        for folder in self._folders:
            _remove(folder / JOURNAL)
        for folder in self._folders:
            _remove(folder)


def _close_datasets_of(error: BaseException | None) -> None:
    """GDAL closes a file when the last name for it goes, and a traceback keeps such names."""
    while error is not None:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


def _write(path: Path, chunks: Iterable[bytes]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.writelines(chunks)
        file.flush()
        os.fsync(file.fileno())  # A network drive may report a full disk only now.


def stamp(path: Path) -> dict[str, str]:
    """Sizes and dates, which a rename keeps and an edit changes."""
    files = path.rglob("*") if path.is_dir() else []
    found = {file.name: file.lstat() for file in (path, *files) if os.path.lexists(file)}
    stamps = {name: f"{each.st_size} {each.st_mtime_ns}" for name, each in found.items()}
    # Moving a folder may change its own date.
    return {**stamps, path.name: "folder"} if path.is_dir() else stamps


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
