"""A run's answer in the message bar, with a button for what it made."""

from __future__ import annotations

import html
from typing import NamedTuple

from qgis.core import Qgis
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton

_MARK = "perch-answer"


class Answer(NamedTuple):
    """``button`` is the text of one that opens ``path``."""

    text: str
    button: str = ""
    path: str = ""
    is_good: bool = True


def announce(bar: QgsMessageBar, answer: Answer) -> None:
    """It stays until it is closed, or the next answer takes its place."""
    for item in bar.items():
        if item.objectName() == _MARK:
            bar.popWidget(item)
    item = bar.createMessage("Perch", html.escape(answer.text, quote=False))
    item.setObjectName(_MARK)
    if answer.path:
        button = QPushButton(answer.button)
        button.setAutoDefault(False)
        button.clicked.connect(lambda: open_path(answer.path))
        item.layout().addWidget(button)
    level = Qgis.MessageLevel.Success if answer.is_good else Qgis.MessageLevel.Warning
    bar.pushWidget(item, level, 0)


def open_path(path: str) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))
