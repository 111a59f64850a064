import csv
import json
from itertools import pairwise

import pytest
from playwright.sync_api import expect

import peakloop
from peakloop.core.formatting import format_number
from peakloop.reading.documents import read_document
from tests.support.api import short_scenario
from tests.support.browser import assert_accessible
from tests.support.oven import PI, oven
from tests.support.processes import wait_until
from tests.support.servers import Command

HOSTILE = '=<img src=x onerror="throw 1"> & <b>bold</b>'
CLEAR = "rgba(0, 0, 0, 0)"
GREEN_TEXTS = """() => {
    const probe = document.body.appendChild(document.createElement("i"));
    probe.style.color = "var(--good)";
    const isGreen = (each) => getComputedStyle(each).color === getComputedStyle(probe).color;
    return [...document.querySelectorAll("#run *")].filter(isGreen).map((each) => each.textContent);
}"""
RECORD_SAMPLES = """
    window.spans = [];
    window.EventSource = class extends EventSource {
        constructor(address) {
            super(address);
            this.addEventListener("samples", ({ data }) => {
                const { start, stop } = JSON.parse(data);
                spans.push([start, stop]);
            });
        }
    };
"""


def curve(page, name):
    """The points of a trace as Plotly holds them, by time, or none before it is drawn."""
    script = """(name) => {
        const trace = document.getElementById("run-plot")?.data?.find((t) => t.name === name);
        return JSON.stringify(trace?.x[0] == null ? [[], []] : [trace.x, trace.y]);
    }"""
    steps, values = json.loads(page.evaluate(script, name))
    assert all(a < b for a, b in pairwise(steps)), "a step was drawn twice, or out of order"
    return dict(zip(steps, values, strict=True))


def cost_points(page):
    return page.locator("#run-cost .point:visible").count()


def reach(page):
    return max(curve(page, "y"), default=-1)


def time_range(page):
    return page.evaluate("document.getElementById('run-plot').layout.xaxis.range")


def drag(page, start, stop):
    """Zooms the time axis between two shares of its width."""
    box = page.locator("#run-plot .nsewdrag").first.bounding_box()
    height = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + start * box["width"], height)
    page.mouse.down()
    page.mouse.move(box["x"] + stop * box["width"], height, steps=3)
    page.mouse.up()


def test_a_preset_runs_from_one_click_to_finished_plots(server, page):
    page.goto(server.url)
    expect(page.get_by_role("heading", name="From the paper")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("button", name="Run Undamped oscillator").click()
    page.wait_for_url("**/runs/*")
    server.finished(page.url.rsplit("/", 1)[1])
    expect(page.locator("#run-status")).to_have_text("succeeded")
    wait_until(lambda: reach(page) == 399.99, "the whole run, in seconds")
    assert [bool(curve(page, name)) for name in ("u", "J", "λ", "θ₁,₅")] == [True] * 3 + [False]
    page.get_by_text("Steps", exact=True).click()
    page.get_by_label("Model θ").check()
    wait_until(lambda: reach(page) == 39_999 and curve(page, "θ₁,₅"), "the model, in steps")

    assert curve(page, "y")[39_999] == pytest.approx(2, abs=1e-3)
    assert curve(page, "r")[39_999] == pytest.approx(2, abs=1e-3)
    assert curve(page, "r*")[0] == 2
    legend = page.locator("#run-plot .legend5 .bg").bounding_box()
    last_tick = page.locator("#run-plot .xtick").last.bounding_box()
    assert legend["y"] + legend["height"] < last_tick["y"] + 2
    expect(page.locator("#run-cost .modebar svg").first).to_have_css("background-color", CLEAR)
    expect(page.locator("#run-plot")).to_contain_text("dither attenuation")
    expect(page.locator("#run-cost")).to_contain_text("r* = 2")
    expect(page.locator("#run-model-note")).to_contain_text("step 39,999")
    expect(page.locator("#run-cost")).to_contain_text("best found: 2")
    expect(page.locator("#run-verdict")).to_contain_text("goodThe search arrived at 2.")
    expect(page.locator("#run-metrics")).to_contain_text("Cost gained")
    expect(page.locator("#run-software")).to_contain_text("OSQP")
    expect(page.locator("#run-yaml")).to_contain_text("start_step: 21000")
    expect(page.get_by_role("button", name="Cancel run")).to_be_hidden()
    assert_accessible(page)

    whole = cost_points(page)
    page.get_by_role("slider", name="Last step shown").press("Home")
    wait_until(lambda: reach(page) == 0 and cost_points(page) == 0, "the start")
    page.get_by_role("button", name="Resume").click()
    wait_until(lambda: 0 < reach(page) < 39_999, "the replay")
    page.get_by_role("slider", name="Last step shown").press("End")
    wait_until(lambda: reach(page) == 39_999 and cost_points(page) == whole, "all")


def test_the_view_lives_in_the_address(server, page):
    scenario = peakloop.load("two-by-two").to_dict() | {"steps": 3000}
    run = server.finished(server.submit(scenario))
    page.goto(f"{server.url}/runs/{run['id']}?from=nonsense&step=-4&signals=what&output=9")
    wait_until(lambda: curve(page, "y₂"), "the plots")
    page.get_by_role("button", name="Choose signals").click()
    page.get_by_role("checkbox", name="Gradient estimate").check()
    wait_until(lambda: curve(page, "yₗ₂"), "the gradient")
    page.keyboard.press("Escape")
    page.get_by_text("Steps", exact=True).click()
    page.locator("#run-plot").press("+")
    page.get_by_label("Step of the model").fill("120")
    expect(page.locator("#run-model-note")).to_contain_text("step 120.")
    page.wait_for_url("**step=120*")
    zoomed = time_range(page)
    assert zoomed == pytest.approx([2999 * share for share in (0.25, 0.75)])

    page.reload()
    wait_until(lambda: curve(page, "yₗ₂"), "the gradient")
    assert time_range(page) == zoomed
    expect(page.locator("#run-model-note")).to_contain_text("step 120.")

    page.get_by_role("button", name="Export").click()
    figure = page.get_by_role("menuitem", name="Signals as SVG").get_attribute("href")
    assert "gradient" in figure and "start=749&stop=2251" in figure
    with page.expect_download() as download:
        page.get_by_role("menuitem", name="CSV").click()
    assert len(list(csv.DictReader(download.value.path().read_text().splitlines()))) == 3000
    with page.expect_download() as download:
        page.get_by_role("button", name="Download YAML").click()
    assert peakloop.load(read_document(download.value.path().read_bytes())).to_dict() == scenario


def test_a_spike_in_a_million_steps_shows_at_every_zoom(server, page):
    spike = 654_321
    command = {"type": "signal", "expression": f"7*step(0.4 - abs(t - {spike}))"}
    scenario = short_scenario(steps=1_000_000, sample_time=1, command=command, mpc={"horizon": 3})
    run = server.finished(server.submit(scenario))
    page.goto(f"{server.url}/runs/{run['id']}?signals=r1")
    wait_until(lambda: 999_999 in curve(page, "r"), "the whole run")
    while True:
        start, stop = time_range(page)

        def detailed(start=start, stop=stop):
            return sum(start <= k <= stop for k in curve(page, "r")) >= min(stop - start - 1, 500)

        wait_until(detailed, "the detail")
        assert {k: value for k, value in curve(page, "r").items() if value} == {spike: 7}
        line = page.locator("#run-plot .js-line").first.bounding_box()
        assert line["height"] > 0.8 * page.locator("#run-plot .nsewdrag").bounding_box()["height"]
        if stop - start < 50:
            break
        place = (spike - start) / (stop - start)
        drag(page, place - 0.04, place + 0.04)
        wait_until(lambda start=start: time_range(page)[0] > start, "the zoom")
    page.get_by_role("button", name="Reset zoom").click()
    wait_until(lambda: time_range(page) == [0, 999_999], "the reset")


def test_a_diverged_run_named_in_html_says_why_and_keeps_its_plots(server, new_page):
    plant = {"type": "nonlinear", "inputs": 1, "dynamics": ["u"], "outputs": ["x + sqrt(1 - t)"]}
    scenario = peakloop.load("undamped-oscillator").to_dict() | {"plant": plant, "name": HOSTILE}
    run = server.finished(server.submit(scenario))
    page = new_page(scheme="dark", width=1920)
    page.goto(server.url)
    page.get_by_role("link", name=HOSTILE).first.click()
    expect(page.locator("#run-status")).to_have_text("diverged")
    expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE)
    expect(page).to_have_title(f"{HOSTILE} · Peakloop")
    expect(page.locator("#run-message")).to_have_text(run["message"])
    last = (run["steps_done"] - 1) * run["sample_time"]
    wait_until(lambda: reach(page) == last, "the plots")
    assert [k for k, value in curve(page, "y").items() if value is None] == [last]
    assert time_range(page) == [0, last]
    assert_accessible(page)

    page.get_by_label("Name", exact=True).fill("Mended")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Mended")
    page.get_by_role("button", name="Star").click()
    expect(page.get_by_role("button", name="Star")).to_have_attribute("aria-pressed", "true")
    page.get_by_role("button", name="Move to trash").click()
    expect(page.get_by_text("This run is in the trash")).to_be_visible()
    stored = server.run(run["id"])
    assert (stored["name"], stored["starred"], bool(stored["trashed_at"])) == ("Mended", True, True)

    page.goto(f"{server.url}/runs/missing")
    expect(page.get_by_role("heading", name="Not found")).to_be_visible()


def test_a_poor_pid_run_is_judged_and_measured_in_its_own_terms(server, new_page):
    names = {"y1": {"name": "<b>Wall</b> $x$", "unit": "°C"}, "u1": "Heater [kW]"}
    scenario = oven(controller=PI | {"kp": 0.9, "ki": 0.02}, signals=names, duration=80_000)
    run = server.finished(server.submit(scenario.to_dict()))
    page = new_page(height=720)
    page.goto(f"{server.url}/runs/{run['id']}?cursors=280,50004")
    expect(page.locator("#run-verdict")).to_have_text(f"poor{run['summary']}")
    expect(page.locator("#run-plot")).to_contain_text("<b>Wall</b> $x$ (°C)")
    expect(page.locator("#run-plot .xtick").first).to_be_in_viewport()
    expect(page.locator("#run-metrics")).to_contain_text("°C·s")
    expect(page.locator("#run-step-list")).to_contain_text("160 → 180 °C")
    expect(page.get_by_text("Identified model")).to_have_count(0)
    expect(page.get_by_label("Model θ")).to_be_hidden()
    assert page.evaluate(GREEN_TEXTS) == []

    # The curve is drawn thinned, and the cursors read the stored samples all the same.
    y = peakloop.simulate(scenario)["y1"]
    page.get_by_role("slider", name="Cursor 2").press("Shift+ArrowRight")
    expect(page.locator(".measure-gap")).to_have_text("Δt = 49728 s")
    change = format_number(y[12_502] - y[70])
    expect(page.locator(".measure-row").first).to_contain_text(f"Δ = {change} °C")
    assert_accessible(page)
    page.get_by_role("slider", name="Cursor 1").drag_to(page.locator("#run-plot .nsewdrag").first)
    assert float(page.url.split("cursors=")[1].split(",")[0]) == pytest.approx(40_000, abs=300)
    page.get_by_role("button", name="Measure with two cursors").click()
    expect(page.locator(".measure-gap")).to_be_hidden()


def test_advice_can_be_applied_with_one_click(server, page):
    scenario = peakloop.load("undamped-oscillator").to_dict()
    scenario["command"]["gain"] = 0.01
    run = server.finished(server.submit(scenario))
    server.api.patch(f"/runs/{run['id']}", json={"name": "Slow search"})
    page.goto(f"{server.url}/runs/{run['id']}")
    expect(page.locator("#run-advice")).to_contain_text(run["warnings"][0]["message"])
    page.get_by_role("button", name="Apply and compare").first.click()
    page.wait_for_url(f"**/compare?runs={run['id']},*")
    mended = server.finished(page.url.rsplit(",", 1)[1])
    assert mended["name"] == "Slow search"
    assert mended["metrics"]["optimum_distance"] < run["metrics"]["optimum_distance"] / 10


def test_an_open_plot_grows_and_outlives_its_server(start_server, page):
    """Under a sub-path: queued with no worker, then growing, a restart, a zoom and a cancel."""
    server = start_server(workers=0, base_path="/lab")
    command = {"type": "signal", "expression": "t"}
    scenario = short_scenario(steps=10_000_000, sample_time=1, command=command)
    run_id = server.submit(scenario | {"mpc": {"solver": "osqp"}})
    page.expected_faults += ["net::ERR_", "Callback failed"]
    page.add_init_script(RECORD_SAMPLES)
    page.goto(f"{server.url}/runs/{run_id}?signals=r1,y1")
    expect(page.locator("#run-message")).to_contain_text("No worker")
    expect(page.locator("#run-blank")).to_have_text("Waiting for a worker…")

    with Command(server.log_path.parent, "worker", **server.settings | {"workers": 1}):
        first = wait_until(lambda: max(reach(page), 0), "the first points")
        wait_until(lambda: reach(page) > first, "growth")
        expect(page.locator("#run-status")).to_have_text("running")
        expect(page.locator("#run-message")).to_be_hidden()

        server.kill()
        expect(page.locator("#run-trouble")).to_contain_text("connection to the server was lost")
        before = reach(page)
        server.start()
        expect(page.locator("#run-trouble")).to_be_hidden()
        wait_until(lambda: reach(page) > before, "growth after the restart")
        spans = page.evaluate("spans")
        assert [start for start, _ in spans] == [0] + [stop for _, stop in spans[:-1]]
        assert all(value == k for k, value in curve(page, "r").items())

        drag(page, 0.1, 0.5)
        page.wait_for_url("**from=*")
        zoomed, position = time_range(page), page.locator("#run-position-label")
        for _ in range(2):
            expect(position).not_to_have_text(position.inner_text())
        assert time_range(page) == pytest.approx(zoomed, abs=0.01)

        page.get_by_role("button", name="Reset zoom").click()
        page.get_by_role("button", name="Cancel run").click()
        expect(page.locator("#run-status")).to_have_text("cancelled")
        wait_until(lambda: reach(page) == server.run(run_id)["steps_done"] - 1, "the last step")
