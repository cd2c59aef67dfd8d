"""Times in spreadsheets, which a cell's format hides or its file spells in its own way."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile

_DATE = re.compile(r"(\d{4}/\d\d/\d\d)(?: 00:00:00)?")
_TIME = re.compile(r"\d\d:\d\d:\d\d(?:\.\d+)?")
_SERIAL = re.compile(r"\d{1,5}(?:\.\d+)?")
_DAY_S, _DAY_ZERO = 86_400, dt.datetime(1899, 12, 30)
# More days than this are a date, not a length of time.
_LONGEST_DAYS = 366
_ODS_TIME = re.compile(r"PT(\d+)H(\d\d?)M(?:(\d\d?)([.,]\d+)?S)?")


def without_formats(workbook: bytes) -> bytes:
    """An XLSX file whose dates are plain numbers of days."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(plain, "w") as new:
        for name in old.namelist():
            new.writestr(name, "<styleSheet/>" if name == "xl/styles.xml" else old.read(name))
    return plain.getvalue()


def as_clock_time(text: str) -> str:
    """OpenDocument stores 14:00 as PT14H00M00S."""
    if not (found := _ODS_TIME.fullmatch(text)):
        return text
    *parts, fraction = found.groups("")
    return ":".join(part.zfill(2) for part in parts) + fraction


def with_hidden_part(shown: str, serial: str) -> str:
    """OGR drops the time of a cell that is formatted as a date, and the days of one as a time."""
    if not _SERIAL.fullmatch(serial):
        return shown
    days, seconds = divmod(round(float(serial) * _DAY_S), _DAY_S)
    if seconds and (date := _DATE.fullmatch(shown)):
        return str(dt.datetime.strptime(date[1], "%Y/%m/%d") + dt.timedelta(seconds=seconds))
    if not days or not _TIME.fullmatch(shown):
        return shown
    if days > _LONGEST_DAYS:
        return str(_DAY_ZERO + dt.timedelta(days, seconds))
    return f"{24 * days + seconds // 3600}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
