"""Fonts, and text made to fit and kept from being read as an expression."""

from __future__ import annotations

import re

from qgis.core import QgsTextFormat
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

_MM_A_POINT = 25.4 / 72
# Metrics are taken from a large font, where hinting does not distort them.
_PROBE_PIXELS = 1000


def font(points: float, *, bold: bool = False) -> QFont:
    chosen = QFont()
    chosen.setPointSizeF(points)
    chosen.setBold(bold)
    # Ligatures would keep a search of the PDF from finding “fly”.
    chosen.setStyleStrategy(QFont.StyleStrategy.PreferNoShaping)
    return chosen


def text_format(points: float, *, bold: bool = False) -> QgsTextFormat:
    style = QgsTextFormat()
    style.setFont(font(points, bold=bold))
    style.setSize(points)
    style.setColor(QColor("black"))
    return style


def literal(text: str) -> str:
    """For a layout label, which would act on ``[% ... %]`` and on ``$CURRENT_DATE``."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[% '{found[0]}' %]", text)


class Ruler:
    """Measures text of one size in millimetres."""

    def __init__(self, points: float, *, bold: bool = False) -> None:
        probe = font(points, bold=bold)
        probe.setPixelSize(_PROBE_PIXELS)
        metrics = QFontMetricsF(probe)
        self._metrics = metrics
        self._scale = points * _MM_A_POINT / _PROBE_PIXELS
        self.line_height: float = metrics.lineSpacing() * self._scale

    def width(self, text: str) -> float:
        return self._metrics.horizontalAdvance(text) * self._scale

    def wrap(self, text: str, width: float, most_lines: int, joint: str = " ") -> str:
        """Break at a ``joint``, or inside a word that is too long: QGIS would cut that one off."""
        rest = " ".join(re.sub("[\x00-\x1f]", " ", text).split())
        lines: list[str] = []
        while rest:
            fits = self._fitting(rest, width)
            if fits < len(rest) and len(lines) + 1 == most_lines:
                return "\n".join(
                    [*lines, rest[: self._fitting(rest, width - self.width("…"))] + "…"]
                )
            space = rest.rfind(joint, 0, fits + 1)
            end = space if fits < len(rest) and space > 0 else fits
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
        return "\n".join(lines)

    def _fitting(self, text: str, width: float) -> int:
        """How many characters fit; at least one."""
        low, high = 1, len(text)
        if self.width(text) <= width:
            return high
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self.width(text[:middle]) <= width else (low, middle - 1)
        return low
