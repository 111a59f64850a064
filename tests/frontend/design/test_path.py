"""The whole path in a browser. One page serves all, since a cold load is the dearest step."""

import re
import sqlite3
import zipfile
from contextlib import closing

import pytest
from playwright.sync_api import expect

import peakloop
from peakloop_backend.store.tables.runs import GRADE_RANKS
from tests.support.browser import assert_accessible, watched_page
from tests.support.docs import ROOT

MOST_ENTRIES = 12
JARGON = re.compile(r"covariance|model order|weight|RLS|P₀|θ", re.IGNORECASE)
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


class Engineer:
    """Counts each entry and click, and looks out for jargon after each."""

    def __init__(self, page):
        self.page, self.entries = page, 0

    def _did(self):
        self.entries += 1
        assert self.entries <= MOST_ENTRIES
        assert not JARGON.search(self.page.locator("main").inner_text())

    def enter(self, texts):
        for label, text in texts.items():
            self.page.get_by_label(label, exact=True).fill(text)
            self._did()

    def click(self, text):
        self.page.locator("main :is(button, label)").get_by_text(text, exact=True).click()
        self._did()

    def design(self):
        self.click("Design")
        expect(self.page.locator("#design .page-heading .status")).to_have_text("good")
        expect(self.page.locator("#design-plot .legend")).to_contain_text(re.compile("PID?Design"))
        assert not JARGON.search(self.page.locator("main").inner_text())


@pytest.fixture(scope="module")
def tab(browser, server):
    page = watched_page(browser, height=720)
    page.goto(server.url)
    yield page
    page.context.close()


@pytest.fixture
def page(tab):
    tab.get_by_role("link", name="Home", exact=True).click()
    tab.get_by_role("link", name="New design").click()
    tab.locator("#brief[data-ready]").wait_for()
    yield tab
    faults, tab.faults[:] = list(tab.faults), []
    assert not faults


def shown_design(page, server):
    return server.api.get(re.search(r"/designs/\w+", page.url)[0]).raise_for_status().json()


def test_the_heater_from_paper_to_code(page, server):
    page.get_by_label("Transfer function").fill("2.5 exp(-12s)/(90s + 1)")
    expect(page.locator("#brief-step .js-line")).to_have_count(1)
    user = Engineer(page)
    user.enter({"Input u: Name": "Power", "Input u: At rest": "40"})
    user.enter({"Input u: Lowest": "0", "Input u: Highest": "100"})
    user.enter({"Output y: Name": "Temperature", "Output y: Unit": "°C", "Output y: At rest": "60"})
    user.enter({"Output y: Go to": "65"})
    user.design()
    design = shown_design(page, server)
    run = server.run(design["run_id"])
    assert run["metrics"]["overshoot"] < 5
    expect(page.locator(".page-heading")).to_contain_text("Temperature settles at 65 °C")

    user.click("Stress test")
    expect(page.locator("#design-stress")).to_contain_text("stayed good")
    study = page.url.partition("?stress=")[2]
    members = server.api.get(f"/studies/{study}/members").json()["items"]
    good = [member["grade"] for member in members].count("good")
    expect(page.locator("#design-stress")).to_contain_text(f"{good} of 32 plants at ±25%")
    varied = {path.rpartition(".")[2] for path in members[0]["parameters"]}
    assert varied == {"gain", "slowness", "delay", "noise_std", "seed"}
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="C code").click()
    assert download.value.suggested_filename.endswith(".zip")
    names = zipfile.ZipFile(download.value.path()).namelist()
    assert any(name.endswith("controller.c") for name in names)
    with page.expect_download() as download:
        user.click("Scenario")
    assert peakloop.load(download.value.path()).to_dict() == design["scenario"]

    user.click("The worst case")
    page.wait_for_url(f"**/compare?runs={run['id']},*")
    worst = server.finished(re.search(r"runs=\w+,(\w+)", page.url)[1])
    grades = ["good", "fair", "poor"]
    assert worst["grade"] == max((member["grade"] for member in members), key=grades.index)

    page.go_back()
    expect(page.locator("#design-stress")).to_contain_text("stayed good")
    page.get_by_role("slider").press("Home")
    page.wait_for_url(lambda address: design["id"] not in address)
    calm = shown_design(page, server)
    assert (calm["response"], calm["brief"]) == (0, design["brief"])

    page.get_by_role("link", name="Open in the editor").click()
    horizon = page.locator('[data-path="mpc.horizon"]')
    expect(horizon).to_have_attribute("data-designed", "")
    horizon.get_by_role("textbox").fill("-3")
    expect(horizon).not_to_have_attribute("data-designed", "")
    page.locator("#editor-header").get_by_role("button", name="Design again").click()
    expect(horizon).to_have_attribute("data-designed", "")
    expect(horizon.get_by_role("textbox")).to_have_value(str(calm["scenario"]["mpc"]["horizon"]))
    expect(page.get_by_text("Designed again.")).to_contain_text(calm["notes"][-1])


def test_the_fan_finds_its_best_speed(page, server):
    page.get_by_label("Transfer function").fill("15/(8s+1)")
    user = Engineer(page)
    user.enter({"Input u: Lowest": "0", "Input u: Highest": "100"})
    user.enter({"Output y: Name": "Speed", "Output y: Unit": "rpm"})
    user.click("Find the best value")
    user.enter({"Cost": "2e-8*Speed^3 + 40 + 30000/(Speed + 200)", "Output y: Start at": "400"})
    user.enter({"Output y: Search from": "200", "Output y: Search to": "1400"})
    expect(page.locator("#brief-preview")).to_contain_text("Best near 750 rpm")
    assert_accessible(page)
    user.design()
    run = server.run(shown_design(page, server)["run_id"])
    assert run["metrics"]["best_command"] == pytest.approx(747, rel=0.03)

    table = page.locator("#design-comparison")
    expect(table).to_contain_text("On steps and loads")
    path = server.settings["data_dir"] / "peakloop.db"
    with closing(sqlite3.connect(path, timeout=60)) as database, database:
        database.execute(
            "UPDATE runs SET grade_rank = ? WHERE id = ?", [GRADE_RANKS["poor"], run["id"]]
        )
    page.reload()
    expect(table).to_contain_text("poor")
    expect(table).not_to_contain_text("On steps and loads")

    page.go_back()
    expect(page.get_by_label("Output y: Search to")).to_have_value("1400")


def test_a_dropped_log(page, server):
    page.evaluate(DROP, ["oven.csv", (ROOT / "docs/oven.csv").read_text("utf-8")])
    user = Engineer(page)
    user.click("Fit a plant")
    expect(page.locator("#brief-fit .scatterlayer .trace")).to_have_count(3)
    expect(page.get_by_label("Input u: Name")).to_have_value("Heater")
    user.enter({"Output y: Go to": "150"})
    user.click("Design")
    expect(page.get_by_label("Input u: Highest")).to_be_focused()
    expect(page.locator("#brief-signals")).to_contain_text("150 °C in Temperature is out of reach")
    user.enter({"Input u: Lowest": "0", "Input u: Highest": "100"})
    user.design()
    plant = peakloop.load(shown_design(page, server)["scenario"]).plant.quotient()
    assert plant.num[-1] / plant.den[-1] == pytest.approx(1.8, rel=0.02)
    assert plant.delay == pytest.approx(21, abs=1)
    # In spite of the noise, the plot leaves out the flat tail.
    plot = page.locator("#design-plot .js-plotly-plot")
    assert plot.evaluate("plot => plot.layout.xaxis.range[1] < plot.data[0].x.at(-1)")


def test_a_refusal_stands_beside_its_plant_however_soon_it_is_asked_for(page):
    page.get_by_label("Transfer function").evaluate("""(box) => {
      box.value = "1/(s - 1)";
      box.dispatchEvent(new Event("input", { bubbles: true }));
      document.querySelector("[data-action=design]").click();
    }""")
    expect(page.locator("#brief-goal")).to_contain_text("Type the value")
    expect(page.locator("#brief-preview")).to_contain_text("It is unstable")


def test_a_dropped_fmu_is_not_taken_for_a_log(page):
    page.evaluate(DROP, ["tank.FMU", "PK"])
    expect(page.locator("#brief-log")).to_contain_text("YAML file that names it")


def test_long_names_keep_clear_of_each_other(page):
    log = "t,Bottom composition (mol%),Reflux to the column (lb/min)\n0,1,2\n1,2,2\n2,3,4\n"
    page.evaluate(DROP, ["column.csv", log])
    titles = page.locator("#brief-raw .annotation")
    expect(titles).to_have_text(["Bottom composition (mol%)", "Reflux to the column (lb/min)"])
    above = page.locator("#brief-raw .nsewdrag").first.bounding_box()
    assert above["y"] + above["height"] <= titles.last.bounding_box()["y"]


def test_the_presets_fill_their_rows(tab):
    tab.get_by_role("link", name="Home", exact=True).click()
    tab.locator(".home-card").first.wait_for()
    for width in (1024, 1440, 1920, 1280):
        tab.set_viewport_size({"width": width, "height": 720})
        for group in tab.locator(".home-cards").all():
            whole, last = group.bounding_box(), group.locator("article").last.bounding_box()
            assert last["x"] + last["width"] == pytest.approx(whole["x"] + whole["width"], abs=1)
