"""A run's answer in the message bar, with a button for what it made."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qgis import utils
from qgis.core import Qgis
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton

from ...algorithms.common.wording import listed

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


def announce_runs(dialog: Any) -> None:
    """The answer of each run goes to the dialog's bar too, since it often covers the window's."""
    algorithm, bars = dialog.algorithm(), (utils.iface.messageBar(), dialog.messageBar())

    def finished(succeeded: bool, results: Mapping[str, Any], *_: Any) -> None:
        if succeeded and results:
            for bar in bars:
                announce(bar, algorithm.answer(results))

    dialog.algorithmFinished.connect(finished)


def tell_missing(bar: QgsMessageBar, names: Sequence[str]) -> None:
    if names:
        text = f"These inputs of the plan cannot be found: {listed(names)}. Choose them again."
        announce(bar, Answer(text, is_good=False))


def open_path(path: str) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))
