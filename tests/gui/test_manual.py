"""Help ▸ Manual."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest

from cohedit import resources
from cohedit.gui.dialogs.manual import Manual
from tests.gui.user import LEFT, NO_KEYS

ROOT = Path(__file__).parents[2]
PAGES = sorted(ROOT.glob("docs/*.md"))


@pytest.fixture
def manual(user):
    user.do("manual")
    return user.window.findChild(Manual)


def test_every_link_and_picture_leads_somewhere_within_the_manual(manual):
    assert manual.contents.count() == len(PAGES)
    anchors, links, pictures = {}, [], 0
    for path in PAGES:
        manual.page.setSource(QUrl.fromLocalFile(path))
        markup, document = manual.page.toHtml(), manual.page.document()
        anchors[path.name] = {"", *re.findall('<a name="(.*?)"', markup)}
        links += [(path.name, link) for link in re.findall('<a href="(.*?)"', markup)]
        for name in re.findall('<img src="(.*?)"', markup):
            assert not document.resource(QTextDocument.ResourceType.ImageResource, name).isNull()
            pictures += 1
    assert len(links) > 30
    assert pictures
    for page, link in links:
        name, _, anchor = link.partition("#")
        assert link.startswith("https:") or anchor in anchors.get(name or page, ()), (page, link)


def test_a_click_follows_a_link_to_its_heading_and_back_returns(manual):
    page = manual.page
    page.setSource(QUrl.fromLocalFile(ROOT / "docs/editor.md"))
    assert page.find("lower bound")
    cursor = page.textCursor()
    cursor.setPosition(cursor.selectionStart() + 2)
    QTest.mouseClick(page.viewport(), LEFT, NO_KEYS, page.cursorRect(cursor).center())
    assert manual.contents.currentItem().text() == "Methods"
    heading = page.document().find("The lower bound and the certified share")
    assert 0 <= page.cursorRect(heading).top() < 40
    QTest.mouseClick(manual.back, LEFT)
    assert manual.contents.currentItem().text() == "The editor"
    assert page.verticalScrollBar().value() > 0


def test_the_search_goes_on_to_other_pages(manual):
    QTest.keyClicks(manual.field, "PDFLATEX")
    QTest.keyClick(manual.field, Qt.Key.Key_Return)
    assert manual.page.textCursor().selectedText() == "pdflatex"
    assert manual.contents.isRowHidden(0)


def test_an_installed_package_shows_the_pages_that_it_carries(user, tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "_PACKAGE", tmp_path / "site" / "cohedit")
    user.do("manual")
    assert "The manual is missing" in user.notice
    recipe = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    wheel = recipe["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert "docs" in wheel["only-include"]
    shutil.copytree(ROOT / "docs", tmp_path / "site" / wheel["sources"]["docs"])
    user.do("manual")
    user.do("manual")
    (manual,) = user.window.findChildren(Manual)
    assert manual.page.toPlainText().startswith("A first design")
