"""A run's outputs reach their places together, or not at all."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from ...algorithms.errors import PerchError
from .datasets import back_up_tables, is_database, replacing_tables, table_digests, table_names
from .drafts import Files, discard, files_in, memory_folder, needs_disk, size_of
from .footprint import Footprint, side_files
from .staging import Change, Staging
from .writable import explained, require_room, require_writable

# The part of any GeoPackage that replacing a table leaves alone, and the least that it touches.
_FIXED_BYTES, _LEAST_BYTES = 80_000, 25_000


class Transaction:
    """Outputs are drafted in memory, and :meth:`commit` puts them in place.

    ``inputs`` are what no output may replace, each with the words that name it.
    """

    def __init__(self, inputs: Sequence[tuple[str, Footprint]] = ()) -> None:
        self._inputs = inputs
        self._outputs: dict[Hashable, list[tuple[str, Footprint]]] = {}
        self._drafts: dict[Hashable, tuple[Path, str]] = {}
        self._documents: dict[Hashable, tuple[Path, bytes]] = {}
        self._room: dict[Path, int] = {}
        self._steps: list[Callable[[ExitStack], object]] = []

    def __enter__(self) -> Transaction:
        self._scratch = ExitStack()
        return self

    def __exit__(self, *error: object) -> None:
        self._scratch.close()

    def reserve(self, output: str, footprint: Footprint) -> None:
        """Refuses a place that is an input's or another output's."""
        remedy = "its own file, or its own table with “Save to GeoPackage”"
        for name, taken in self._inputs:
            if footprint.overlaps(taken):
                raise PerchError(
                    f"{output} would overwrite {footprint}, which holds {name}. Nothing was "
                    f"written. Give the output {remedy}."
                )
        sharing = self._outputs.setdefault(footprint.identity, [])
        for name, taken in sharing:
            if name != output and footprint.overlaps(taken):
                raise PerchError(
                    f"{name} and {output} would both overwrite {footprint}. Give each {remedy}."
                )
        sharing.append((output, footprint))

    def scratch_folder(self, path: Path) -> str:
        """In GDAL's memory, if the format of this file can be written there."""
        if needs_disk(path):
            with explained(path):
                return Path(self._scratch.enter_context(TemporaryDirectory())).as_posix()
        folder = memory_folder()
        self._scratch.callback(discard, folder)
        return folder

    def draft(self, path: Path) -> str:
        """Where GDAL is to write what becomes ``path``. Side files written there go with it."""
        identity = Footprint(path).identity
        if identity not in self._drafts:
            self._drafts[identity] = path, f"{self.scratch_folder(path)}/{path.name}"
        return self._drafts[identity][1]

    def write(self, path: Path, content: str | bytes) -> None:
        data = content.encode(errors="replace") if isinstance(content, str) else content
        self._documents[Footprint(path).identity] = path, data

    def on_commit(self, step: Callable[[ExitStack], object]) -> None:
        """For what has no draft. The step pushes its own undoing on the stack that it is given."""
        self._steps.append(step)

    def commit(self) -> None:
        """All that takes room on a disk is written before anything is replaced."""
        with Staging() as staging, ExitStack() as undo:
            merged: list[tuple[str, Change]] = []
            for path, draft in self._drafts.values():
                with explained(path):
                    if is_database(path) and is_database(draft):
                        merged.append((draft, self._back_up(draft, path, staging)))
                    else:
                        _move_dataset(files_in(draft.rpartition("/")[0]), path, staging)
            for path, content in self._documents.values():
                with explained(path):
                    _move_dataset({path.name: [content]}, path, staging)
            require_room(self._room)
            staging.write_journal()
            with ExitStack() as databases:
                for draft, change in merged:
                    change.new = databases.enter_context(replacing_tables(draft, change.place))
                if merged:
                    staging.write_journal()
                staging.set_old_aside()
                for step in self._steps:
                    step(undo)
            staging.bring_new_in()
            staging.finish()
            undo.pop_all()

    def _back_up(self, draft: str, path: Path, staging: Staging) -> Change:
        """A commit to one database cannot be rolled back when another's fails."""
        place, folder = Path(os.path.realpath(path)), self.scratch_folder(path)
        digests = table_digests(place, table_names(draft))
        back_up_tables(place, digests, backup := f"{folder}/{place.name}")
        # GDAL goes on writing after SQLite has run out of room and dropped the transaction. So
        # there must be room for the tables, for SQLite's log, and for restoring the old ones.
        new, old = (max(size_of(each) - _FIXED_BYTES, _LEAST_BYTES) for each in (draft, backup))
        self._room[place] = 3 * new + 2 * old
        return staging.add_tables(place, digests, files_in(folder))


def _move_dataset(draft: Files, path: Path, staging: Staging) -> None:
    """From memory to the disk, beside its place."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        path.write_bytes(b"".join(draft[path.name]))  # A device or a pipe, which must stay one.
        return
    parts: dict[str, dict[str, Iterable[bytes]]] = {}
    for name, content in draft.items():
        part, _, inside = name.partition("/")
        parts.setdefault(part, {})[inside] = content
    # An index or a journal of the old dataset would be applied to the new one.
    known = {Footprint(path.with_name(part)).identity for part in parts}
    for file in side_files(path):
        if file.is_file() and (identity := Footprint(file).identity) not in known:
            known.add(identity)
            staging.add_file(Path(os.path.realpath(file.parent), file.name), {})
    # The main file comes last, so that a dataset never opens without its side files.
    for part in sorted(parts, key=path.name.__eq__):
        require_writable(path.with_name(part))
        staging.add_file(Path(os.path.realpath(path.with_name(part))), parts[part])
