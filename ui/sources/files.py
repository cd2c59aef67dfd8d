"""The file behind a layer's address, and where it may be once its folder has moved."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry
from qgis.PyQt.QtCore import QUrl

FILE_PROVIDERS = ("ogr", "gdal", "delimitedtext", "spatialite")
_PACKED = r"(?:/vsi(?:zip|gzip|tar|7z|rar)/\{?)+"
# GDAL's addresses that wrap a file's path: in an archive, or with a part of it, as in NetCDF.
_WRAPPED = (
    re.compile(_PACKED + r"(?<=\{)([^{}]+)\}"),
    re.compile(_PACKED + r"([^|]+?\.(?:zip|kmz|shz|gz|tgz|tar|7z|rar))(?=[/\\|]|$)", re.I),
    re.compile(r'\w{2,}:(?:\w+:)*"([^"]+)"'),
)
_LEVELS_UP = 4
_SAMPLE_BYTES = 65_536


class Place(NamedTuple):
    """Where a file may be. One that is not ``plausible`` counts only if its content is the same."""

    path: Path
    plausible: bool = True


def path_in(provider: str, uri: str) -> str:
    """Of the file or the archive, as the address spells it. Empty where it names none."""
    if found := next(filter(None, (pattern.match(uri) for pattern in _WRAPPED)), None):
        return found[1]
    return QgsProviderRegistry.instance().decodeUri(provider, uri).get("path") or ""


def file_of(layer: QgsMapLayer) -> Path | None:
    path = path_in(layer.providerType(), layer.source())
    return Path(path) if path else None


def with_file(provider: str, uri: str, file: Path) -> str:
    """The same table, filter and options, in another file."""
    old, new = path_in(provider, uri), file.absolute()
    if Path(old) == new:
        return uri
    if provider == "delimitedtext":
        query = uri.partition("?")[2]
        return f"{bytes(QUrl.fromLocalFile(str(new)).toEncoded()).decode()}?{query}"
    registry = QgsProviderRegistry.instance()
    if old not in uri:  # The address escapes some character of it.
        return registry.encodeUri(provider, {**registry.decodeUri(provider, uri), "path": str(new)})
    return uri.replace(old, new.as_posix(), 1)


def exists(path: Path | None) -> bool:
    with suppress(OSError, ValueError):
        return path is not None and path.exists()
    return False


def file_digest(path: Path) -> str:
    """Of its size and of bytes from its start, middle and end, since a raster can be huge."""
    with suppress(OSError), path.open("rb") as file:
        size = digest = path.stat().st_size
        for start in (0, size // 2, max(size - _SAMPLE_BYTES, 0)):
            file.seek(start)
            digest = zlib.crc32(file.read(_SAMPLE_BYTES), digest & 0xFFFFFFFF)
        return f"{digest:08x}"
    return ""


def homes_of(layers: Iterable[QgsMapLayer], project: QgsProject | None) -> list[Path]:
    """The folders that a plan lies in: those of its layers' own files, and its project's."""
    attached = set(map(Path, project.attachedFiles())) if project else set()
    files = [file for file in map(file_of, layers) if file and file not in attached]
    if project is not None and project.fileName():
        files.append(Path(project.fileName()))
    return list(dict.fromkeys(file.absolute().parent for file in files))


def places_beside(path: str, homes: Sequence[Path]) -> Iterator[Place]:
    """The files around ``homes`` that end in the same parts as ``path``, the most parts first.

    A folder that still holds the original has not moved, so a namesake in it is not offered.
    """
    parts = PureWindowsPath(path).parts[1:]  # It splits at either kind of slash.
    unmoved = Path(path).resolve().parents if exists(Path(path)) else ()
    for depth, up, home in product(range(len(parts), 0, -1), range(_LEVELS_UP), homes):
        folder = home.joinpath(*[".."] * up).resolve() if up else home
        file = folder.joinpath(*parts[-depth:])
        if folder.resolve() not in unmoved and exists(file):
            yield Place(file, plausible=depth > 1 or up < 2)


def same_name(path: str, files: Iterable[Path | None]) -> list[Path]:
    name = PureWindowsPath(path).name
    return [file for file in files if file and file.name == name and exists(file)]
