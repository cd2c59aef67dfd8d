"""Ends a save whose process was killed, from the journal that it left."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProcessingFeedback

from .datasets import table_digests
from .staging import FINISHED, JOURNAL, Change, Staging, stamp

_NAME = re.compile(r"(\.perch-[0-9a-f]{8})(\.lock)?")


def recover_beside(path: Path, feedback: QgsProcessingFeedback) -> None:
    """Ends every save into this file's folder that was cut short, and says what that did."""
    parent, names = Path(os.path.realpath(path)).parent, set()
    with suppress(OSError):
        names = {found[1] for it in parent.iterdir() if (found := _NAME.fullmatch(it.name))}
    for name in sorted(names):
        try:
            notice = _Abandoned(name).recover(parent)
        except (OSError, ValueError, KeyError, TypeError) as error:
            notice = (
                f"An earlier run was cut short while it saved, and cannot be undone ({error}). "
                f"What it was replacing is in {parent / name / 'old'}."
            )
        if notice:
            feedback.pushWarning(notice)


class _Abandoned(Staging):
    def recover(self, parent: Path) -> str:
        """Returns what the user should know, if anything."""
        with self._cleanup:
            if not self._load(parent):
                return ""
            notice = ""
            if self._changes and not any((each / FINISHED).exists() for each in self._folders):
                notice = f"An earlier run was cut short while it saved to {parent}. "
                if any(map(self._was_edited, self._changes)):
                    kept = ", ".join(map(str, self._keep_old()))
                    notice += "Its outputs were changed since, so they stay as they are."
                    notice += f" What it was replacing is in {kept}." if kept else ""
                else:
                    self._undo()
                    notice += "The outputs from before that run were put back."
            self._clear()
        return notice

    def _load(self, parent: Path) -> bool:
        """False while the run is still at work. Places are found from wherever a journal lies."""
        pending = [parent / self._name]
        for folder in pending:
            if not self._lock(folder):
                return False
            for file in filter(Path.exists, (folder / JOURNAL, folder / FINISHED)):
                journal = json.loads(file.read_bytes())
                for stored in journal["changes"]:
                    place = folder.parent / Path(stored["place"]).name
                    self._changes.append(Change(**{**stored, "place": place}))
                others = (Path(each).with_name(self._name) for each in journal["folders"])
                pending += [each for each in others if each.exists() and each not in pending]
        self._changes.sort(key=lambda change: change.order)
        return True

    def _was_edited(self, change: Change) -> bool:
        if change.is_database:
            return table_digests(change.place, change.old) not in (change.old, change.new)
        return self._was_vacated(change) and stamp(change.place) not in ({}, change.new)

    def _keep_old(self) -> Iterator[Path]:
        for folder in self._folders:
            if (folder / "old").is_dir() and any((folder / "old").iterdir()):
                yield (folder / "old").rename(folder.with_name(f"before{self._name[6:]}"))
