import re

import pytest
from qgis.PyQt.QtCore import QPoint, QUrl
from qgis.PyQt.QtWidgets import QApplication, QMainWindow

from perch.ui.manual import FOLDER, Manual, anchor

PAGES = [FOLDER.parent / "README.md", *sorted(FOLDER.glob("*.md"))]


@pytest.mark.parametrize(
    ("link", "heading"),
    [("data.md#the-search", "The search"), ("#3-move-a-station", "3. Move")],
)
def test_a_link_opens_at_its_heading(qgis_app, link, heading):
    window = QMainWindow()
    manual = Manual(window)
    manual.open_page("tutorial")
    manual.setSource(QUrl(link))
    QApplication.processEvents()
    assert manual.cursorForPosition(QPoint(30, 10)).block().text().startswith(heading)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for name, fragment in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.is_file(), name
        if fragment:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert fragment in map(anchor, headings), (name, fragment)
