"""The plugin: a Processing provider and, in the window, a menu, a panel and the installer."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer

from .algorithms.solving.warm_up import cancel_warm_ups, halt_compiler
from .processing_provider.core.engine_thread import cancel_all, is_engine_busy
from .processing_provider.provider import PerchProvider
from .ui.maps.repair import StyleRepairs
from .ui.plans.attachments import Attachments
from .ui.setup import dependencies, geos_guard


class PerchPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: PerchProvider | None = None
        self.menu: Any = None
        self.installer: Any = None
        self.panel: Any = None
        self.precompiler: Any = None
        self._watchers: list[Any] = []
        self._profile = Path(QgsApplication.qgisSettingsDirPath())
        self._paths: list[str] = []

    def initProcessing(self) -> None:
        if self.provider is None:
            self._activate_packages()
            project = QgsProject.instance()
            self._watchers = [Attachments(project), StyleRepairs(project)]
            self.provider = PerchProvider()
            if QgsApplication.processingRegistry().addProvider(self.provider):
                self.provider.load_models()

    def initGui(self) -> None:
        from .ui.menu import PerchMenu
        from .ui.plans.panel import PlansPanel
        from .ui.setup.installer import Installer

        self.initProcessing()
        installer = self.installer = Installer(self.iface, self._profile, self._use_new_packages)
        panel = self.panel = PlansPanel(self.iface)
        self.menu = PerchMenu(self.iface, self.provider, installer.offer, panel.come_forward)
        QgsApplication.instance().aboutToQuit.connect(self._quit)
        # Packages and compiling can wait until QGIS has started. The timer goes with the menu.
        timer = QTimer(self.menu.menu)
        timer.setSingleShot(True)
        timer.timeout.connect(lambda: installer.offer(quiet=True))
        timer.timeout.connect(self._precompile)
        timer.start(1000)

    def unload(self) -> None:
        cancel_all()
        cancel_warm_ups()
        self._stop_precompiling()
        if self.menu is not None:
            QgsApplication.instance().aboutToQuit.disconnect(self._quit)
            self.installer.close()
            self.menu.remove()
            self.panel.remove()
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        for watcher in self._watchers:
            sip.delete(watcher)
        sys.path[:] = [entry for entry in sys.path if entry not in self._paths]
        self.provider = self.menu = self.installer = self.panel = None
        self._paths, self._watchers = [], []

    def _activate_packages(self) -> None:
        self._paths += dependencies.activate(self._profile)
        geos_guard.isolate()

    def _use_new_packages(self) -> None:
        self._activate_packages()
        self._precompile()

    def _precompile(self) -> None:
        """Only in QGIS's own window: a script's stand-in for it wants no work left running."""
        self._stop_precompiling()
        if self.iface.mainWindow().inherits("QgisApp"):
            from .processing_provider.core.precompiler import Precompiler

            self.precompiler = Precompiler(is_engine_busy)
            self.precompiler.start()

    def _stop_precompiling(self) -> None:
        if self.precompiler is not None:
            self.precompiler.stop()
            self.precompiler = None

    def _quit(self) -> None:
        self._stop_precompiling()
        halt_compiler()
