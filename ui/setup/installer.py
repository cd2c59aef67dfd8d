"""Names the missing packages in the message bar, and installs them on a click."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox, QPushButton

from ...algorithms.errors import Cancelled, PerchError
from ...algorithms.solving import compiler
from . import dependencies
from .dependencies import Package


class InstallTask(QgsTask):
    def __init__(
        self, packages: Sequence[Package], profile: Path, done: Callable[[InstallTask], None]
    ) -> None:
        super().__init__("Perch: installing Python packages")
        self.packages = packages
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
        if self.task is not None:
            self._say("Still installing, in the background.", Qgis.MessageLevel.Info)
            return
        try:
            dependencies.require_recent_qgis()
        except PerchError as error:
            self._say(str(error), Qgis.MessageLevel.Critical)
            return
        if absent := dependencies.offered(self._profile):
            self._offer(
                f"Missing Python packages: {', '.join(map(str, absent))}.", "Install", absent
            )
        elif not quiet:
            self._tell_state()

    def start(self, packages: Sequence[Package]) -> None:
        if self.task is None:
            self.task = InstallTask(packages, self._profile, self._finish)
            QgsApplication.taskManager().addTask(self.task)
            self._say("Installing in the background…", Qgis.MessageLevel.Info)

    def close(self) -> None:
        if self.task is not None and not sip.isdeleted(self.task):
            self.task.cancel()
            self.task.waitForFinished(2000)
        self.task = None
        self._clear()

    def _offer(self, text: str, action: str, packages: Sequence[Package]) -> None:
        button = QPushButton(action)
        button.setToolTip(f"Downloads with pip into {dependencies.folder(self._profile)}")
        button.clicked.connect(lambda: self.start(packages))
        self._say(text, Qgis.MessageLevel.Warning, button)

    def _tell_state(self) -> None:
        """Only when asked, since it loads numba."""
        hindered = compiler.hindrance()
        if hindered and hindered.cause == "broken" and dependencies.version_of("numba"):
            numba = [package for package in dependencies.PACKAGES if package.name == "numba"]
            self._offer(f"{escape(hindered.text)}.", "Reinstall", numba)
        elif note := self._wheel_note():
            self._say(note, Qgis.MessageLevel.Info)
        elif hindered and hindered.cause != "absent":
            self._say(f"{escape(hindered.text)}. Perch works without it.", Qgis.MessageLevel.Info)
        else:
            self._say("All Python packages are installed.", Qgis.MessageLevel.Success)

    def _wheel_note(self) -> str:
        names = " and ".join(map(str, dependencies.without_wheel(self._profile)))
        return names and f"No release of {names} suits this QGIS. Perch works without."

    def _finish(self, task: InstallTask) -> None:
        self.task = None
        self._activate()
        if task.failure:
            self._clear()
            self._show_failure(task)
            return
        tried_numba = "numba" in task.installed and compiler.hindrance.cache_info().currsize
        stale = tried_numba or any(name in sys.modules for name in task.installed)
        advice = "Restart QGIS to use them." if stale else "Perch is ready."
        done = f"The packages are installed. {advice} " if task.installed else ""
        self._say(f"{done}{self._wheel_note()}".strip() or advice, Qgis.MessageLevel.Success)

    def _show_failure(self, task: InstallTask) -> None:
        box = QMessageBox(self._iface.mainWindow())
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setIcon(QMessageBox.Icon.Warning)
        box.setWindowTitle("Perch")
        box.setTextFormat(Qt.TextFormat.RichText)
        box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        left = dependencies.offered(self._profile) or task.packages
        left = [package for package in left if not package.benefit] or left
        names = ", ".join(package.name for package in left)
        reason = escape(task.failure).replace("\n", "<br>")
        box.setText(
            f"<p><b>Not installed: {names}.</b></p><p>{reason}</p><p>To install by hand, run this "
            "in a terminal (on Windows, the OSGeo4W Shell) and restart QGIS:</p>"
            f"<p><code>{escape(dependencies.manual_command(left))}</code></p>"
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
