"""Weather files: Open-Meteo, EPW, NOAA LCD, IEM ASOS, and any table that names its units."""

from __future__ import annotations

from pathlib import Path

from ...errors import PerchError
from ...monitor import Monitor
from .epw import is_epw, read_epw
from .observations import Observations
from .rows import Sheet, read_sheet
from .table import header_score, read_table

__all__ = ["Observations", "read_weather"]


def read_weather(path: str | Path, monitor: Monitor) -> Observations:
    def read(sheet: Sheet) -> Observations:
        return read_epw(sheet) if is_epw(sheet.head) else read_table(sheet)

    try:
        return read_sheet(
            Path(path), lambda head: is_epw(head) or header_score(head), read, monitor
        )
    except OSError as error:
        raise PerchError(
            f"The weather file (WEATHER) {path} cannot be opened: {error.strerror}. Choose another."
        ) from None
