import csv
import re

import pytest
from playwright.sync_api import expect

from peakloop.tuning.studies.files import load_study
from peakloop_frontend.pages.studies.prefill import draft_of
from tests.support.browser import assert_accessible
from tests.support.processes import wait_until
from tests.support.studies import DIVERGES, MONTE_CARLO, POLE, SWEEP, TUNE, make_study, noisy_lag

HTML = "<img src=x onerror=alert(1)> =1+1"


def start(server, plan, **fields):
    body = {"scenario": noisy_lag(**fields), **plan}
    return server.api.post("/studies", json=body).raise_for_status().json()["id"]


def read(server, study_id):
    return server.api.get(f"/studies/{study_id}").json()


def finished(server, plan, **fields):
    study_id = start(server, plan, **fields)
    wait_until(lambda: read(server, study_id)["status"] == "succeeded", "the study", 240)
    return study_id


def wait_for_trace(page, plot, condition):
    """Waits until the plot has drawn a trace `t` that meets a condition in JavaScript."""
    data = f"document.querySelector('#study-{plot} .js-plotly-plot')?.data"
    page.wait_for_function(f"() => {data}?.some(t => {condition})")


def choose(page, control, option):
    control.click()
    page.get_by_role("option", name=option).click()


def shown_id(page, section):
    page.wait_for_url(re.compile(f"/{section}/[0-9a-f]{{16}}"))
    return re.search(r"[0-9a-f]{16}", page.url)[0]


def test_from_a_run_through_a_mistake_to_a_tuned_scenario(server, page):
    page.goto(f"{server.url}/studies/new?run={server.submit(noisy_lag(name=HTML))}")
    review = page.locator("#draft-review")
    expect(review).to_contain_text(re.compile(r"Members10Estimated timeabout \d"))
    rows = page.locator("#draft-fields .draft-row")
    first = rows.first.get_by_role("combobox", name="Field")
    page.get_by_role("radio", name="Monte Carlo").check()
    expect(first).to_have_value(re.compile("plant.mismatch.gain"))
    page.get_by_role("radio", name="Tune").check()
    expect(first).to_have_value(re.compile("mpc.Rdelta"))
    choose(page, page.get_by_role("combobox", name="Required grade"), "Any")
    page.get_by_label("Trials").fill("14")
    page.get_by_label("Re-checks on fresh seeds").fill("2")
    page.get_by_role("button", name="Add field").click()
    expect(rows).to_have_count(2)
    page.get_by_role("button", name="Add field").click()
    expect(rows).to_have_count(3)
    rows.nth(1).get_by_role("button", name="Remove this field").click()
    expect(rows).to_have_count(2)
    expect(rows.nth(1).get_by_role("combobox", name="Field")).to_be_empty()
    choose(page, rows.nth(1).get_by_role("combobox", name="Field"), "mpc.Q ·")
    expect(rows.nth(1).get_by_label("To", exact=True)).to_have_value("10")
    page.get_by_role("button", name="Add requirement").click()
    page.get_by_label("At most").fill("soon")
    expect(page.locator("#draft-bounds")).to_contain_text("soon")
    expect(page.get_by_role("button", name="Start study")).to_be_disabled()
    assert_accessible(page)

    page.reload()
    expect(page.get_by_label("At most")).to_have_value("soon")
    page.get_by_role("button", name="Remove this requirement").click()
    expect(review).to_contain_text("Members16")
    page.wait_for_url(lambda url: "soon" not in url)
    page.get_by_role("button", name="Start study").click()
    study_id = shown_id(page, "studies")
    expect(page.locator("#study-best")).to_contain_text("Fresh seeds: 2 of 2 passed")
    expect(page.locator("#study-status")).to_have_text("succeeded")
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{HTML}: tuning of Rdelta, Q")
    wait_for_trace(page, "results", "t.name === 'fresh seeds' && t.x.length === 2")
    assert_accessible(page)

    page.get_by_role("button", name="Save as scenario").click()
    saved = server.api.get(f"/scenarios/{shown_id(page, 'scenarios')}").json()["scenario"]
    best = read(server, study_id)["best"]["parameters"]
    assert {"mpc.Rdelta": saved["mpc"]["Rdelta"], "mpc.Q": saved["mpc"]["Q"]} == best


def test_a_sweep_is_read_sorted_exported_and_compared(server, new_page):
    page, study_id = new_page(scheme="dark", width=1920), finished(server, SWEEP | {"name": HTML})
    page.goto(f"{server.url}/studies")
    page.get_by_role("link", name=HTML, exact=True).wait_for()
    assert_accessible(page)
    page.get_by_role("link", name=HTML, exact=True).click()
    expect(page.locator("#study-tiles")).to_contain_text("4 of 6")
    expect(page.locator("#study-tiles")).not_to_contain_text("interval")
    wait_for_trace(page, "results", "t.type === 'heatmap'")
    wait_for_trace(page, "results", "t.name === 'diverged' && t.customdata.join() === '1,2'")
    assert_accessible(page)
    page.get_by_label("Select member 0").check()
    expect(page.locator("#study-signals")).to_contain_text("No signals to show")
    page.get_by_role("button", name="Clear", exact=True).click()
    plot = page.locator("#study-results .nsewdrag")
    for selection in "1 selected", "":
        plot.click(force=True)
        expect(page.locator("#study-selection")).to_have_text(selection)
        assert ("selected=4" in page.url) == bool(selection)
        page.mouse.move(0, 0)
    for view, drawn in ("Parallel", "parcoords"), ("Histogram", "bar"), ("By field", "scatter"):
        page.get_by_text(view, exact=True).click()
        wait_for_trace(page, "results", f"t.type === '{drawn}'")

    page.locator("#study-members").get_by_text(POLE).click()
    page.wait_for_url(re.compile("sort=plant"))
    page.locator("#study-members").get_by_text(POLE).click()
    first = page.locator('#study-members [row-index="0"] [col-id="index"]')
    expect(first).to_have_text("6")
    page.get_by_label("Select member 8").check()
    page.locator('#study-members [row-id="1"] [col-id="index"]').click()
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("Space")
    wait_for_trace(page, "signals", "t.name === '#1'")

    page.reload()
    expect(first).to_have_text("6")
    expect(page.get_by_role("radio", name="By field")).to_be_checked()
    expect(page.get_by_label("Select member 8")).to_be_checked()

    def download(item):
        page.get_by_role("button", name="Export").click()
        with page.expect_download() as started:
            page.get_by_role("menuitem", name=item).click()
        return started.value.path()

    assert len(list(csv.DictReader(download("Members as CSV").read_text().splitlines()))) == 9
    assert load_study(download("Study file")) == make_study(**SWEEP)

    page.get_by_role("button", name="Compare selected").click()
    page.wait_for_url(re.compile("/compare"))
    runs = [server.finished(run_id) for run_id in re.findall(r"[0-9a-f]{16}", page.url)[:2]]
    members = server.api.get(f"/studies/{study_id}/members").json()["items"]
    assert [run["metrics"] for run in runs] == [members[8]["metrics"], members[1]["metrics"]]


def test_every_view_bears_a_study_in_which_all_diverged(server, page):
    fields = {POLE: {"low": 2 * DIVERGES, "high": DIVERGES}, "mpc.R": {"low": 0, "high": 1}}
    study_id = finished(server, {"tune": TUNE["tune"] | {"fields": fields, "budget": 4}})
    page.goto(f"{server.url}/studies/{study_id}?selected=0,999")
    expect(page.locator("#study-best")).to_contain_text("Widen the bounds")
    expect(page.get_by_role("button", name="Save as scenario")).to_be_hidden()
    shown = {
        "Best so far": "Trial",
        "By field": POLE,
        "Heat map": "mpc.R",
        "Histogram": "No member has a value",
        "Parallel": "diverged",
    }
    for view, text in shown.items():
        page.get_by_text(view, exact=True).click()
        expect(page.locator("#study-results")).to_contain_text(text)
    page.get_by_label("Open member 2 as a run").click()
    assert server.finished(shown_id(page, "runs"))["status"] == "diverged"


def test_monte_carlo_fills_in_live_and_is_cancelled_and_deleted(server, page):
    plan = {"monte_carlo": MONTE_CARLO["monte_carlo"] | {"members": 1_000}}
    study_id = start(server, plan, steps=200_000)
    try:
        page.goto(f"{server.url}/studies/{study_id}")
        caption = page.locator("#study-signals-caption")
        expect(caption).to_contain_text(re.compile("over [1-9]"))
        expect(caption).not_to_have_text(caption.inner_text())
        wait_for_trace(page, "signals", "t.name === '5–95%'")
        expect(page.locator("#study-tiles")).to_contain_text("left")
        expect(page.locator("#study-tiles")).to_contain_text("95% interval")
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#study-status")).to_have_text("cancelled")
    finally:
        server.api.post(f"/studies/{study_id}/cancel")
    page.get_by_role("button", name="Delete", exact=True).click()
    page.get_by_role("button", name="Delete for good").click()
    page.wait_for_url(f"{server.url}/studies")
    assert server.api.get(f"/studies/{study_id}").status_code == 404


@pytest.mark.parametrize("plan", [SWEEP, MONTE_CARLO, TUNE, {"tune": {}}])
def test_the_form_holds_an_earlier_study_exactly(plan):
    study = make_study(**plan)
    assert make_study(**draft_of(study).request()) == study
