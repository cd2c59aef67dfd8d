"""A run's outputs reach their places together, or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...algorithms.errors import PerchError
from .datasets import is_database, replacing_tables
from .footprint import Footprint, side_files


class Transaction:
    """Outputs are written as drafts in a scratch folder, and :meth:`commit` puts them in place.

    ``inputs`` are what no output may replace, each with the words that name it.
    """

    def __init__(self, inputs: Sequence[tuple[str, Footprint]] = ()) -> None:
        self._inputs = inputs
        self._outputs: dict[Hashable, list[tuple[str, Footprint]]] = {}
        self._drafts: dict[Hashable, tuple[Path, Path]] = {}
        self._steps: list[Callable[[ExitStack], object]] = []

    def __enter__(self) -> Transaction:
        self._scratch = tempfile.mkdtemp(prefix="perch-")
        return self

    def __exit__(self, *error: object) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)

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

    def scratch_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._scratch))

    def draft(self, path: Path) -> Path:
        """Where to write what is to become ``path``. Side files written there go with it."""
        identity = Footprint(path).identity
        if identity not in self._drafts:
            self._drafts[identity] = path, self.scratch_folder() / path.name
        return self._drafts[identity][1]

    def write(self, path: Path, content: str | bytes) -> None:
        with explained(path):
            self.draft(path).write_bytes(content.encode() if isinstance(content, str) else content)

    def on_commit(self, step: Callable[[ExitStack], object]) -> None:
        """For what has no draft. The step pushes its own undoing on the stack that it is given."""
        self._steps.append(step)

    def commit(self) -> None:
        """Files first, since moving them can be taken back and a database's commit cannot."""
        replaced: list[Path] = []
        drafts = dict(self._drafts.values())
        merged = {
            path: draft
            for path, draft in drafts.items()
            if is_database(path) and is_database(draft)
        }
        with ExitStack() as undo:
            for path, draft in drafts.items():
                if path not in merged:
                    with explained(path):
                        replaced += _move_dataset(draft, path, undo)
            with ExitStack() as databases:
                for path, draft in merged.items():
                    databases.enter_context(replacing_tables(draft, path))
                for step in self._steps:
                    step(undo)
            undo.pop_all()
        for old in replaced:
            _remove(old)


def require_writable(path: Path) -> None:
    """So that nobody waits for a plan that cannot be saved."""
    with explained(path):
        nearest = next(each for each in (path, *path.absolute().parents) if each.exists())
        if nearest == path and path.is_dir() and path.suffix.lower() != ".gdb":
            raise OSError(0, "it is a folder")
        if nearest != path and not nearest.is_dir():
            raise OSError(0, f"{nearest} is not a folder")
        if not os.access(nearest, os.W_OK):
            raise OSError(0, f"{nearest} is read-only")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise PerchError(f"{path} cannot be written: {cause}. Choose another.") from error


def _move_dataset(draft: Path, path: Path, undo: ExitStack) -> list[Path]:
    """Returns the files that were set aside."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        path.write_bytes(draft.read_bytes())  # A device or a pipe, which must stay one.
        return []
    parts = {path.with_name(part.name): part for part in draft.parent.iterdir()}
    for folder in reversed(path.absolute().parents):
        if not folder.exists():
            folder.mkdir()
            undo.callback(_remove_if_empty, folder)
    # An index or a journal of the old dataset would be applied to the new one.
    stale = [file for file in side_files(path) if file not in parts and file.is_file()]
    aside = [_set_aside(file, undo) for file in stale if file.exists()]
    for place, part in parts.items():
        require_writable(place)
        real = Path(os.path.realpath(place))
        arrived = _spare_name(real)
        undo.callback(_remove, arrived)
        shutil.move(str(part), str(arrived))
        if real.exists():
            with suppress(OSError):
                shutil.copymode(real, arrived)
            aside.append(_set_aside(real, undo))
        arrived.rename(real)
        undo.callback(_remove, real)
    return aside


def _set_aside(path: Path, undo: ExitStack) -> Path:
    spare = _spare_name(path)
    path.rename(spare)
    undo.callback(spare.replace, path)
    return spare


def _spare_name(path: Path) -> Path:
    return path.with_name(f".perch-{uuid.uuid4().hex[:12]}{path.suffix}")


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
