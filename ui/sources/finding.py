"""Finding a remembered layer again: in the project, where its file was, or beside the plan."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from qgis.core import QgsMapLayer, QgsRasterLayer, QgsVectorLayer

from ...algorithms.common.wording import counted, listed
from .description import Source, content_digest, outline, passing
from .files import FILE_PROVIDERS, exists, file_of, path_in, places_beside, same_name, with_file
from .selection import find_selection
from .settings import apply_settings, open_bare, settings_of

_RASTER_PROVIDERS = ("gdal", "wms", "wcs", "postgresraster", "virtualraster", "arcgismapserver")


class Found(NamedTuple):
    """A ``layer`` that is not among the finder's is new, and the caller's to keep.

    ``address`` is that of its file, even if QGIS cannot open it. ``doubt`` is for the user.
    """

    layer: QgsMapLayer | None = None
    address: str = ""
    doubt: str = ""


@dataclass(frozen=True)
class Finder:
    """``layers`` are those that are loaded, and ``homes`` the folders that the plan lies in."""

    layers: Sequence[QgsMapLayer]
    homes: Sequence[Path]

    def loaded(self, source: Source) -> QgsMapLayer | None:
        """The same layer, or else the same data loaded again."""
        layer = self._by_identity(source)
        if layer is None and source.provider not in ("", "memory"):
            return self._at(source, source.source)
        return layer

    def find(self, source: Source) -> Found:
        if (layer := self._by_identity(source)) is not None:
            return Found(self._with_subset(layer, source))
        if source.provider in FILE_PROVIDERS and (found := self._on_disk(source)).address:
            return found
        # Only a record, which has ids, keeps the addresses of databases and web services.
        if not source.id or source.provider == "memory":
            return Found()
        layer = self._at(source, source.source)
        return Found(_open(source, source.source) if layer is None else layer)

    def file(self, path: str, digest: str, digest_of: Callable[[Path], str]) -> tuple[Path, str]:
        """The best place for a file, and any doubt about it. It may not exist.

        A copy beside the plan comes first if its content is as planned, and then the original.
        """
        original, beside = Path(path), list(places_beside(path, self.homes))
        loaded = [] if exists(original) else same_name(path, map(file_of, self.layers))
        for file in [*(place.path for place in beside), *loaded] if digest else ():
            if digest_of(file) == digest:
                return file, ""
        others = [*(place.path for place in beside if place.plausible), *loaded]
        if exists(original) or not others:
            doubt = f"{original} is used, as in the plan. {others[0]} differs." if others else ""
            return original, doubt if digest else ""
        doubt = f"{path} is gone. {others[0]} is used, but it differs from what was planned with."
        return others[0], doubt if digest else ""

    def _by_identity(self, source: Source) -> QgsMapLayer | None:
        """By its id or, for want of an address, the same layer, a renamed or an edited one."""
        if source.empty:
            # All empty layers have one outline.
            return next((it for it in self.layers if it.name() == source.name), None)
        usable = list(filter(is_usable, self.layers))
        if not source.outline:
            return next((it for it in usable if it.id() == source.id), None)
        likeness = [(outline(it) == source.outline, it.name() == source.name) for it in usable]
        best = max(likeness, default=(False, False))
        return usable[likeness.index(best)] if any(best) else None

    def _with_subset(self, layer: QgsMapLayer, source: Source) -> QgsMapLayer:
        """The user's layer keeps the filter that it has now, and a copy gets the plan's."""
        if source.subset is None or layer.subsetString() == source.subset:
            return layer
        copy = layer.clone()
        copy.setSubsetString(source.subset)
        copy.setName(f"{layer.name()} (as planned)")
        earlier = self._at(source, copy.publicSource())
        return copy if earlier is None else earlier

    def _on_disk(self, source: Source) -> Found:
        @cache
        def opened(file: Path) -> QgsMapLayer | None:
            return _open(source, with_file(source.provider, source.source, file))

        def digest_of(file: Path) -> str:
            layer = opened(file)
            return "" if layer is None else content_digest(layer)

        path = path_in(source.provider, source.source)
        file, doubt = self.file(path, source.digest, digest_of)
        if not (path and exists(file)):
            return Found()
        address = with_file(source.provider, source.source, file)
        layer = self._at(source, address)
        return Found(opened(file) if layer is None else layer, address, doubt)

    def _at(self, source: Source, address: str) -> QgsMapLayer | None:
        """A loaded layer of this address, unless it lacks a setting that the plan was made with."""
        same = [it for it in self.layers if it.publicSource() == address and is_usable(it)]
        same = [it for it in same if source.subset in (None, _subset(it))]
        settings = [settings_of(layer) for layer in same]
        if source.settings in settings:
            return same[settings.index(source.settings)]
        fitting = (it for it, own in zip(same, settings) if own.keys() >= source.settings.keys())
        return next(fitting, None)


def chosen_features(layer: QgsMapLayer, source: Source) -> tuple[list[int] | None, str]:
    """The ids of the features that were planned, or None for all, and words for any now gone."""
    if source.features is not None:
        ids, gone = find_selection(layer, source.features, source.selected or ())
    elif source.selected is not None:
        ids = passing(layer, "", among=source.selected)
        gone = [f"feature {key}" for key in sorted({*source.selected} - {*ids})]
    else:
        return passing(layer, source.filter) if source.filter else None, ""
    what = listed(gone) if all(gone) else counted(len(gone), "selected feature")
    return ids, f"{what} of “{name_of(source)}”" if gone else ""


def name_of(source: Source) -> str:
    return source.name or PureWindowsPath(path_in(source.provider, source.source)).stem


def is_usable(layer: QgsMapLayer) -> bool:
    """A scratch layer is empty once its project is reopened: zones would vanish unnoticed."""
    if layer.providerType() == "memory":
        return layer.isValid() and bool(layer.featureCount() or layer.subsetString())
    return layer.isValid()


def _subset(layer: QgsMapLayer) -> str | None:
    return layer.subsetString() if isinstance(layer, QgsVectorLayer) else None


def _open(source: Source, address: str) -> QgsMapLayer | None:
    kind = QgsRasterLayer if source.provider in _RASTER_PROVIDERS else QgsVectorLayer
    layer = open_bare(kind, address, source.provider)
    layer.setName(name_of(source))
    if not layer.isValid():
        return None
    apply_settings(layer, source.settings)
    return layer
