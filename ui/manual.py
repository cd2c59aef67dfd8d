"""The window that shows the manual."""

from __future__ import annotations

import re

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtWidgets import QTextBrowser, QWidget

from .compat import RESOURCES

FOLDER = RESOURCES.parent / "docs"


class Manual(QTextBrowser):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowFlags(Qt.WindowType.Window)
        self.setWindowTitle("Perch help (Alt+Left goes back)")
        self.setOpenExternalLinks(True)
        self.document().setDocumentMargin(20)
        self.resize(1000, 720)
        self.sourceChanged.connect(self._go_to_heading)

    def open_page(self, page: str) -> None:
        self.setSource(QUrl.fromLocalFile(str(FOLDER / f"{page}.md")))
        self.show()
        self.raise_()

    def _go_to_heading(self, source: QUrl) -> None:
        """Qt gives Markdown's headings no anchors."""
        document = self.document()
        block = document.begin()
        while source.hasFragment() and block.isValid():
            if block.blockFormat().headingLevel() and anchor(block.text()) == source.fragment():
                top = document.documentLayout().blockBoundingRect(block).top()
                bar = self.verticalScrollBar()
                # The bar's range follows a long page's layout only later.
                bar.setMaximum(round(document.size().height()) - self.viewport().height())
                bar.setValue(round(top))
                return
            block = block.next()


def anchor(heading: str) -> str:
    """What follows the # in a link to that heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
