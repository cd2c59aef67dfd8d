"""The time of day that OGR drops from a workbook's cell which is formatted as a date alone."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile

_DATE = re.compile(r"(\d{4}/\d\d/\d\d)(?: 00:00:00)?")
_SERIAL = re.compile(r"\d+\.\d+")


def without_formats(workbook: bytes) -> bytes:
    """An XLSX file whose dates are plain numbers of days."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(plain, "w") as new:
        for name in old.namelist():
            new.writestr(name, "<styleSheet/>" if name == "xl/styles.xml" else old.read(name))
    return plain.getvalue()


def with_time_of_day(shown: str, serial: str) -> str:
    date = _DATE.fullmatch(shown)
    if not date or not _SERIAL.fullmatch(serial) or not float(serial) % 1:
        return shown
    midnight = dt.datetime.strptime(date[1], "%Y/%m/%d")
    return str(midnight + dt.timedelta(days=float(serial) % 1, seconds=0.5))[:19]
