"""The files and tables that an input is read from, or that an output replaces."""

from __future__ import annotations

import os
import sys
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from qgis.core import QgsDataSourceUri

_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")
_PARTS = {
    ".shp": _SHAPEFILE,
    ".tab": (".tab", ".dat", ".map", ".id", ".ind"),
    ".mif": (".mif", ".mid"),
    ".gml": (".gml", ".xsd", ".gfs"),
    ".csv": (".csv", ".csvt"),
}
_JOURNALS = ("-wal", "-shm", "-journal")


@dataclass(frozen=True)
class Footprint:
    """A file, or a database by its address. With ``tables``, only those, in lower case."""

    store: Path | str
    tables: frozenset[str] | None = None

    @classmethod
    def in_database(cls, provider: str, text: str) -> Footprint:
        uri = QgsDataSourceUri(text)
        if provider == "spatialite":
            return cls(Path(uri.database()), frozenset([uri.table().lower()]))
        address = f"{uri.database() or uri.service()} on {uri.host() or 'localhost'}"
        return cls(address, frozenset([f"{uri.schema() or 'public'}.{uri.table()}".lower()]))

    @cached_property
    def identity(self) -> Hashable:
        """Equal for every name of one file: links of both kinds, and case where it is ignored."""
        if isinstance(self.store, str):
            return self.store
        with suppress(OSError):
            status = self.store.stat()
            if status.st_ino:
                return status.st_dev, status.st_ino
        real = os.path.realpath(self.store)
        return real.casefold() if sys.platform in ("win32", "darwin") else real

    def overlaps(self, other: Footprint) -> bool:
        if self.identity != other.identity:
            return False
        return self.tables is None or other.tables is None or bool(self.tables & other.tables)

    def __str__(self) -> str:
        if not self.tables:
            return str(self.store)
        return f"the table “{'”, “'.join(sorted(self.tables))}” of {self.store}"


def side_files(path: Path) -> Iterator[Path]:
    """The other files that make one dataset with this one, whether or not they exist."""
    suffix = path.suffix.lower()
    for part in _PARTS.get(suffix, ()):
        for spelling in {part, part.upper()} - {path.suffix}:
            yield path.with_suffix(spelling)
    if suffix in (".gpkg", ".sqlite"):
        yield from (path.with_name(path.name + ending) for ending in _JOURNALS)
