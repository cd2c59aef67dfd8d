"""The texts by which Processing names an output's file and table."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProcessing, QgsVectorFileWriter


def layer_address(path: Path | str, table: str) -> str:
    return f"{path}|layername={table}" if table else str(path)


def is_scratch(text: str) -> bool:
    return text in ("", QgsProcessing.TEMPORARY_OUTPUT) or text.startswith("memory:")


def file_and_table(text: str, usual_extension: str) -> tuple[Path | None, str]:
    if text.startswith("ogr:"):
        text = text.removeprefix("ogr:").removeprefix("//")
        uri = QgsDataSourceUri(text)
        if uri.database():
            return Path(uri.database()), uri.table()
    elif is_scratch(text) or re.match(r"\w{3,}:|/vsi", text):
        return None, ""
    file, *options = text.split("|")
    named = (each.partition("=")[2] for each in options if each.lower().startswith("layername="))
    if not QgsVectorFileWriter.driverForExtension(Path(file).suffix[1:]):
        file += f".{usual_extension}"
    return Path(file), next(named, "")
