import re
from datetime import UTC, datetime
from functools import partial

import numpy as np
import pytest
from playwright.sync_api import expect

from peakloop_backend.services.errors import Invalid
from peakloop_frontend.pages.history.view import join, run_query, split, view_from
from tests.support.api import Recorder, short_scenario, submit
from tests.support.browser import assert_accessible
from tests.support.comparing import graded, stored_run
from tests.support.history import add_history

HOSTILE = "=<img src=x onerror=alert(1)>"


# Each row's name, from the top. The grid keeps its elements in no order.
NAMES = """[...document.querySelectorAll(".ag-row:has([col-id=name])")]
        .sort((a, b) => a.ariaRowIndex - b.ariaRowIndex)
        .map((row) => row.querySelector("[col-id=name]").textContent)"""


def expect_top(page, runs):
    names = [run["name"] for run in runs[:8]]
    assert names
    page.wait_for_function(
        f"(names) => String({NAMES}.slice(0, 8)) === String(names)", arg=names, polling=100
    )


def cell(page, run_id, column):
    return page.locator(f'[row-id="{run_id}"] [col-id="{column}"]')


def tick(page, *run_ids):
    for run_id in run_ids:
        page.locator(f'[row-id="{run_id}"]').get_by_role("checkbox").check()
    expect(page.locator("#history-selection")).to_have_text(f"{len(run_ids)} selected")


def choose(page, label, option):
    page.get_by_placeholder(label, exact=True).click()
    page.get_by_role("option", name=option).click()
    page.keyboard.press("Escape")


def test_filters_sorting_and_pages_live_in_the_address(idle_server, new_page):
    history, _ = add_history(idle_server.database, 1500)
    matching = [
        run
        for run in history
        if "chemo" in run["search_name"]
        and run["status"] == "succeeded"
        and run["rms_error"] < 100
        and "noisy" in run["tags"]
        and not run["trashed_at"]
    ]
    matching.sort(key=lambda run: run["rms_error"])
    page = new_page()
    page.goto(f"{idle_server.url}/runs?size=25")
    expect(page.locator("#history-count")).to_contain_text("1–25 of more than")

    page.get_by_label("Search by name").fill("CHEMO")
    choose(page, "Status", "succeeded")
    choose(page, "Tags", "noisy")
    page.get_by_role("button", name="Metric").click()
    page.get_by_label("Number").fill("small")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Number")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Number").fill("1e2")
    page.keyboard.press("Enter")
    expect(page.locator("#history-count")).to_have_text(f"1–25 of {len(matching)}")
    page.get_by_role("columnheader", name="RMS error").click()
    expect_top(page, matching)
    page.get_by_role("button", name="2", exact=True).click()
    expect_top(page, matching[25:])

    again = new_page()
    again.goto(page.url)
    expect_top(again, matching[25:])
    again.get_by_role("columnheader", name="RMS error").click()
    expect_top(again, matching[::-1])
    again.get_by_label("Remove the filter RMS error < 100").click()
    expect(again).not_to_have_url(re.compile("where"))
    again.get_by_label("From date").fill("2025-02-01")
    expect(again.get_by_text("No run matches these filters")).to_be_visible()

    again.evaluate("Peakloop.go('/runs?where=speed<1')")
    expect(again.get_by_text("These filters cannot be used")).to_be_visible()
    again.get_by_role("link", name="Clear the filters").click()
    expect(again.locator("#history-count")).to_contain_text("1–50")


def test_runs_are_annotated_trashed_restored_and_purged(idle_server, page):
    store = partial(stored_run, idle_server.api, idle_server.database)
    first = store(short_scenario(name="Valve one"))
    second = store(short_scenario(name="Valve two"), "diverged", y1=[1, np.nan])
    page.goto(f"{idle_server.url}/runs?name=valve")

    page.get_by_label("Star Valve one").click()
    expect(page.get_by_label("Star Valve one")).to_have_attribute("aria-pressed", "true")
    cell(page, second, "editable").focus()
    page.keyboard.press("Enter")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Name").fill(" ")
    dialog.get_by_label("Notes").fill(HOSTILE)
    dialog.get_by_role("button", name="Save").click()
    expect(dialog.get_by_label("Name")).to_have_attribute("aria-invalid", "true")
    assert_accessible(page)
    dialog.get_by_label("Name").fill(f"{HOSTILE} valve")
    page.keyboard.press("Enter")
    expect(cell(page, second, "name")).to_have_text(f"{HOSTILE} valve")
    assert idle_server.run(second)["notes"] == HOSTILE

    tick(page, first, second)
    page.get_by_role("button", name="Tag", exact=True).click()
    dialog.get_by_role("combobox").fill("<b>a, b</b>")
    page.keyboard.press("Enter")
    expect(cell(page, first, "tags")).to_have_text("<b>a, b</b>")
    page.get_by_role("button", name="Move to trash").click()
    expect(page.get_by_text("No run matches")).to_be_visible()

    page.get_by_text("Trash", exact=True).click()
    tick(page, first)
    page.get_by_role("button", name="Restore").click()
    expect(cell(page, first, "name")).to_have_count(0)
    tick(page, second)
    page.get_by_role("button", name="Purge", exact=True).click()
    page.get_by_role("button", name="Purge for good").click()
    expect(page.get_by_text("Purged 1 run")).to_be_visible()
    assert idle_server.api.get(f"/runs/{second}").status_code == 404
    kept = idle_server.run(first)
    assert (kept["starred"], kept["tags"], kept["trashed_at"]) == (True, ["<b>a, b</b>"], None)


def test_status_is_live_and_a_selection_survives_it(idle_server, new_page):
    page = new_page(width=1920, scheme="dark")
    done = stored_run(idle_server.api, idle_server.database, short_scenario(name="Kiln one"))
    live = submit(idle_server.api, short_scenario(name="Kiln two"))
    recorder = Recorder(idle_server.database)
    recorder.record(recorder.noise(30))
    page.goto(f"{idle_server.url}/runs?name=kiln")
    expect(cell(page, live, "grade")).to_have_text("running10%")
    tick(page, live, done)

    recorder.record(recorder.noise(120))
    expect(cell(page, live, "grade")).to_have_text("running50%")
    page.get_by_role("button", name="Cancel").click()
    expect(cell(page, live, "grade")).to_have_text("cancelled")
    expect(page.get_by_text("Cancelled 1 run. 1 run stayed unchanged.")).to_be_visible()
    expect(page.get_by_role("button", name="Cancel runs")).to_be_disabled()
    assert_accessible(page)

    page.get_by_role("button", name="Compare selected").click()
    expect(page).to_have_url(f"{idle_server.url}/compare?runs={done},{live}")
    expect(page.locator("#compare-verdicts")).to_contain_text("the runs differ in length")


def test_the_columns_tell_runs_apart_and_fit_the_window(idle_server, new_page):
    def store(horizon, grade, regret):
        scenario = short_scenario(name="Furnace", mpc={"horizon": horizon})
        results = {"regret": regret, "sparkline": [0, 1, 0.5], **graded(grade)}
        return stored_run(idle_server.api, idle_server.database, scenario, metrics=results)

    good, poor = store(7, "good", 40_000.0), store(9, "poor", 2.5)
    page = new_page(height=720)
    page.goto(f"{idle_server.url}/runs?name=furnace")
    for column, text in {"grade": "good", "regret": "40,000", "set:mpc/horizon": "7"}.items():
        expect(cell(page, good, column)).to_have_text(text)
    expect(cell(page, good, "trend").locator("path")).to_have_attribute("d", re.compile("L.*L"))
    for column in cell(page, good, "name").locator("xpath=../*").all():
        expect(column).to_be_in_viewport(ratio=0.99)

    choose(page, "Grade", "poor")
    expect(cell(page, good, "name")).to_have_count(0)
    page.get_by_label("All columns").check()
    expect(cell(page, poor, "steps")).to_have_text("300")
    expect(page).to_have_url(re.compile("grade=poor.*columns=all"))


def test_dates_are_whole_days_in_the_viewers_zone_across_a_clock_change():
    query = run_query(view_from({"from": "2026-03-29", "to": "2026-03-29"}), "Europe/Oslo")
    assert query.created_from == datetime(2026, 3, 28, 23, tzinfo=UTC)
    assert query.created_before == datetime(2026, 3, 29, 22, tzinfo=UTC)


def test_an_unknown_zone_is_refused_only_where_a_date_needs_it():
    assert run_query(view_from({}), "Etc/Unknown").created_from is None
    with pytest.raises(Invalid, match="time zone, Etc/Unknown"):
        run_query(view_from({"to": "2026-03-29"}), "Etc/Unknown")


@pytest.mark.parametrize("tags", [[], ["a", "b"], ["a, b", "c"], ['["x"]'], ['["']])
def test_any_tag_survives_the_address(tags):
    assert split(join(tags)) == tags
