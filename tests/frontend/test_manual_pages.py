import re
from pathlib import Path

from playwright.sync_api import expect

from peakloop.analysis import advice
from peakloop_frontend.pages import editor
from peakloop_frontend.pages.editor.catalog import entries
from peakloop_frontend.pages.manual.chapters import chapter, titles
from tests.support.browser import assert_accessible
from tests.support.docs import ROOT

ADDRESS = "/lab/manual"


def anchors(name):
    found = re.findall(r' id="([^"]+)"', chapter(name, ADDRESS).html)
    assert len(found) == len(set(found)), name
    return set(found)


def test_the_contents_hold_every_page_in_the_readmes_order():
    assert set(titles()) == {file.stem for file in (ROOT / "docs").glob("*.md")}
    listed = re.findall(rf'href="{ADDRESS}/([\w-]+)', chapter(None, ADDRESS).html)
    listed = list(dict.fromkeys(listed))
    assert len(listed) > 10
    assert list(titles())[: len(listed)] == listed


def test_every_link_inside_the_manual_lands_on_its_anchor():
    for name in titles():
        for target in re.findall(r'href="(?!https?:)([^"]+)"', chapter(name, ADDRESS).html):
            path, _, anchor = target.partition("#")
            page = path.removeprefix(f"{ADDRESS}/") or name
            assert page in titles() or target == ADDRESS, f"{name}: {target}"
            assert not anchor or anchor in anchors(page), f"{name}: {target}"


def test_every_field_and_every_piece_of_advice_has_its_anchor():
    assert entries().keys() - anchors("scenario") == set()
    files = [file for part in (advice, editor) for file in Path(part.__file__).parent.glob("*.py")]
    source = "".join(file.read_text("utf-8") for file in files)
    codes = set(re.findall(r'(?:Advice\(\s*|code = |_calmer\()"(\w+)"', source))
    assert len(codes) > 30
    assert codes - anchors("tuning") == set()


def test_a_field_leads_to_its_row_and_the_manual_reads_on_a_phone(server, new_page):
    page = new_page()
    page.goto(f"{server.url}/scenarios/new?preset=heater")
    address = page.locator('[data-path="mpc.Rdelta"] .manual-link').get_attribute("href")

    phone = new_page(width=390, height=760, scheme="dark")
    phone.goto(server.url + address)
    row = phone.locator(".manual-target")
    expect(row).to_contain_text("Rdelta")
    expect(row).to_be_in_viewport()
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390
    phone.get_by_text("Contents", exact=True).click()
    phone.locator("#manual-contents").get_by_role("link", name="Studies").click()
    expect(phone.locator("#manual-text img").first).to_have_js_property("complete", True)
    assert phone.locator("#manual-text img").first.evaluate("image => image.naturalWidth") > 0
    phone.locator("#manual-text").get_by_role("link", name="grade", exact=True).first.click()
    expect(phone.locator("h2.manual-target")).to_have_text("The grade")
    assert_accessible(phone)
