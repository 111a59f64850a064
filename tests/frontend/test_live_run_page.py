import sqlite3
from contextlib import closing

from playwright.sync_api import expect

import peakloop
from tests.support.api import short_scenario
from tests.support.browser import assert_accessible
from tests.support.processes import wait_until


def test_a_rigs_run_from_its_first_sample_to_its_comparison(server, page):
    result = peakloop.simulate(short_scenario(name="On the rig"))
    controller = peakloop.Controller(result.scenario)
    with controller.report_to(server.url) as report:
        page.goto(wait_until(lambda: report.url, "the run"))
        expect(page.locator("#run-blank")).to_contain_text("first sample")
        for y in result["y"]:
            controller.step(y)
        expect(page.locator("#run-byline")).to_contain_text("300 steps of 0.1 s from a rig")
        expect(page.locator("#run-status")).to_have_text("live")
        expect(page.get_by_text("run again")).to_have_count(0)

        path = server.settings["data_dir"] / "peakloop.db"
        with closing(sqlite3.connect(path, timeout=60)) as database, database:
            database.execute("UPDATE runs SET heard_at = heard_at - 60")
        expect(page.locator("#run-status")).to_have_text("silent")
        expect(page.locator("#run-message")).to_contain_text("fallen silent")
        assert_accessible(page)

        page.get_by_role("button", name="End recording").click()
        expect(page.locator("#run-grade")).to_have_text(result.grade, timeout=240_000)
        expect(page.get_by_role("button", name="End recording")).to_be_hidden()
    page.get_by_role("button", name="Compare with simulation").click()
    expect(page.get_by_role("link", name="On the rig, simulated").first).to_be_visible()
