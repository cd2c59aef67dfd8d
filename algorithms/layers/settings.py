"""The inputs that a plan remembers by name: those that ``Job`` marks, with all fields of a group.

QGIS's threads read this module too, so it imports nothing that calls pyproj.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..job import REMEMBERED, Job


class Setting(NamedTuple):
    """``group`` is the field of the job that holds it, such as radio, or else empty."""

    name: str
    default: Any
    group: str = ""

    def of(self, job: Job) -> Any:
        return getattr(getattr(job, self.group) if self.group else job, self.name)


def _settings() -> Iterator[Setting]:
    for marked in (each for each in dataclasses.fields(Job) if each.metadata == REMEMBERED):
        if callable(marked.default_factory):
            usual = marked.default_factory()
            for each in dataclasses.fields(usual):
                yield Setting(each.name, getattr(usual, each.name), marked.name)
        else:
            yield Setting(marked.name, marked.default)


# By the name of the parameter.
SETTINGS = {setting.name.upper(): setting for setting in _settings()}
# The first format has places of its own for the zones and the ground.
SURROUNDINGS = ("OBSTACLES", "MORE_OBSTACLES", "DEM")
