"""Names the missing packages in the message bar, and installs them on a click."""

from __future__ import annotations

import sys
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox, QPushButton

from ...algorithms.errors import Cancelled, PerchError
from . import dependencies


class InstallTask(QgsTask):
    def __init__(self, profile: Path, done: Callable[[InstallTask], None]) -> None:
        super().__init__("Perch: installing Python packages")
        self.packages = dependencies.missing()
        self.installed: list[str] = []
        self.failure = ""
        self._profile, self._done = profile, done

    def run(self) -> bool:
        try:
            self.installed = dependencies.install(self.packages, self._profile, self.isCanceled)
        except Cancelled:
            return False
        except (PerchError, OSError, ValueError) as error:
            self.failure = str(error)
        return not self.failure

    def finished(self, result: bool) -> None:
        if not self.isCanceled():
            self._done(self)


class Installer:
    """``activate`` puts newly installed packages on the path."""

    def __init__(self, iface: Any, profile: Path, activate: Callable[[], None]) -> None:
        self._iface, self._profile, self._activate = iface, profile, activate
        self._message: Any = None
        self.task: InstallTask | None = None

    def offer(self, *, quiet: bool = False) -> None:
        """Nothing is installed until the user presses the button."""
        absent = dependencies.missing()
        if self.task is not None:
            self._say("Still installing, in the background.", Qgis.MessageLevel.Info)
        elif absent:
            button = QPushButton("Install")
            button.setToolTip(f"Downloads them with pip into {dependencies.folder(self._profile)}")
            button.clicked.connect(lambda: self.start())
            text = f"Missing Python packages: {', '.join(map(str, absent))}."
            self._say(text, Qgis.MessageLevel.Warning, button)
        elif not quiet:
            self._say("All Python packages are installed.", Qgis.MessageLevel.Success)

    def start(self) -> None:
        if self.task is None:
            self.task = InstallTask(self._profile, self._finish)
            QgsApplication.taskManager().addTask(self.task)
            self._say("Installing in the background…", Qgis.MessageLevel.Info)

    def close(self) -> None:
        if self.task is not None and not sip.isdeleted(self.task):
            self.task.cancel()
            self.task.waitForFinished(2000)
        self.task = None
        self._clear()

    def _finish(self, task: InstallTask) -> None:
        self.task = None
        if task.failure:
            self._clear()
            self._show_failure(task)
            return
        self._activate()
        engine = f"{__name__.rsplit('.', 2)[0]}.algorithms.jit"
        stale = any(name in sys.modules for name in (*task.installed, engine))
        advice = "Restart QGIS to use them." if stale else "Perch is ready."
        self._say(f"The packages are installed. {advice}", Qgis.MessageLevel.Success)

    def _show_failure(self, task: InstallTask) -> None:
        box = QMessageBox(self._iface.mainWindow())
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setIcon(QMessageBox.Icon.Warning)
        box.setWindowTitle("Perch")
        box.setTextFormat(Qt.TextFormat.RichText)
        box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        reason = escape(task.failure).replace("\n", "<br>")
        box.setText(
            f"<p><b>Nothing was installed.</b></p><p>{reason}</p><p>To install by hand, run this "
            "in a terminal (on Windows, the OSGeo4W Shell) and restart QGIS:</p>"
            f"<p><code>{escape(dependencies.manual_command(task.packages))}</code></p>"
        )
        box.show()

    def _say(self, text: str, level: Any, button: QPushButton | None = None) -> None:
        self._clear()
        bar = self._iface.messageBar()
        self._message = bar.createMessage("Perch", text)
        if button is not None:
            self._message.layout().addWidget(button)
        bar.pushWidget(self._message, level, 0)

    def _clear(self) -> None:
        if self._message is not None and not sip.isdeleted(self._message):
            self._iface.messageBar().popWidget(self._message)
        self._message = None
