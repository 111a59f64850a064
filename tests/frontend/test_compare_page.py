import re
from datetime import UTC, datetime
from functools import partial
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect
from sqlalchemy import update

from peakloop.plots.style import PALETTE
from peakloop_backend.store.tables.runs import Run
from tests.support.api import Recorder, short_scenario, submit
from tests.support.browser import assert_accessible
from tests.support.comparing import graded, stored_run
from tests.support.oven import PI, oven

HOSTILE = "=<img src=x onerror=alert(1)> $x$"
RAMP = np.arange(300) / 10


@pytest.fixture
def store(idle_server):
    return partial(stored_run, idle_server.api, idle_server.database)


def address(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def drawn(page, condition):
    """Waits until `condition` holds. In it, `curve("B", "y1")` is a trace on show."""
    page.wait_for_function(
        f"""() => {{
            const {{ data, layout }} = document.getElementById("compare-plot") ?? {{}};
            const curve = (name, channel) =>
                data.find((trace) => trace.name === name && trace.meta === channel)
                ?? {{ x: [], y: [], line: {{}} }};
            return data && ({condition});
        }}""",
        polling=100,
    )


def line(page, table, heading):
    rows = page.locator(f"#compare-{table} tbody tr")
    return rows.filter(has=page.get_by_role("rowheader", name=heading, exact=True))


def point_at(page, share):
    box = page.locator("#compare-plot .nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=3)


def test_a_link_opened_afresh_restores_the_view(idle_server, store, new_page):
    first = store(y1=RAMP, metrics={"rms_error": 2.0})
    other = short_scenario(mpc={"horizon": 7})
    second = store(other, y1=RAMP + (RAMP >= 20) / 2, metrics={"rms_error": 1.0})
    page = new_page()
    page.goto(f"{idle_server.url}/compare?runs={first},{second}")
    drawn(page, 'curve("B", "y1").y.at(-1) === 30.4')
    expect(line(page, "parameters", "mpc.horizon")).to_contain_text("7")
    expect(line(page, "metrics", "RMS error")).to_contain_text(" 50% better")
    expect(line(page, "verdicts", "y1")).to_contain_text("outside first at 20 s")

    page.get_by_label("Relative tolerance").fill("tight")
    expect(page.locator(".compare-rule")).to_contain_text("tight")
    page.get_by_label("Baseline: run B").check()
    expect(line(page, "metrics", "RMS error")).to_contain_text(" 100% worse")
    page.get_by_label("Relative tolerance").fill("3%")
    expect(line(page, "verdicts", "y1")).to_contain_text("within")
    page.get_by_placeholder("Add a signal").fill("tracking")
    page.get_by_role("option").first.click()
    page.keyboard.press("Escape")
    page.get_by_text("Columns", exact=True).click()
    drawn(page, 'curve("B", "e1").xaxis === "x2"')
    point_at(page, 0.5)
    page.mouse.down()
    point_at(page, 0.9)
    page.mouse.up()
    drawn(page, "layout.xaxis2.range[0] > 14 && location.search.includes('stop=')")
    zoom = [float(address(page)[end]) for end in ("start", "stop")]
    assert zoom == pytest.approx([15, 27], abs=0.5)

    again = new_page(width=1920, scheme="dark")
    again.goto(page.url)
    drawn(again, f'curve("B", "e1").xaxis === "x2" && layout.xaxis2.range[1] === {zoom[1]}')
    expect(again.get_by_label("Baseline: run B")).to_be_checked()
    expect(again.get_by_label("Relative tolerance")).to_have_value("3%")
    expect(line(again, "verdicts", "y1")).to_contain_text("within")
    point_at(again, (22 - zoom[0]) / (zoom[1] - zoom[0]))
    expect(again.locator(".compare-cursor-line")).to_have_count(2)
    expect(again.locator("#compare-cursor")).to_contain_text(re.compile(r"A 22\D.*B 22\.5"))
    assert again.url == page.url
    assert_accessible(again)


def test_a_verdict_leads_to_a_single_sample_outside_the_band(idle_server, store, page):
    scenario = short_scenario(steps=1_000_000, identification={"order": 1})
    runs = store(scenario), store(scenario, y1=1.0 * (np.arange(1_000_000) == 765_432))
    spike = 'curve("B", "y1").y.includes(1) && layout.yaxis.range[1] > 1'
    page.goto(f"{idle_server.url}/compare?runs={','.join(runs)}&names=y")
    drawn(page, spike)

    page.get_by_role("button", name="outside").click()
    drawn(page, f'{spike} && curve("band", "1").y[0] === 1e-6 && curve("B", "y1").x.length < 99')
    assert [address(page)[key] for key in ("view", "start")] == ["differences", "76539.2"]

    page.keyboard.press("0")
    drawn(page, f'{spike} && curve("B", "y1").x.at(-1) > 99999')
    assert "start" not in address(page)


def test_runs_keep_their_colours_as_others_come_and_go(idle_server, store, page):
    first, second, third = (store(short_scenario(name=f"Pump {n}")) for n in ("one", "two", "six"))
    page.goto(f"{idle_server.url}/compare")
    expect(page.get_by_text("Choose 2 to 8 runs")).to_be_visible()
    assert_accessible(page)

    page.evaluate(f"Peakloop.go('/compare?runs={first},typo,{third}&names=y,J&absolute=-1')")
    expect(page.get_by_text("Run B is left out")).to_be_visible()
    expect(page.get_by_text("absolute tolerance is ignored")).to_be_visible()
    expect(page.get_by_text("The scenarios are the same")).to_be_visible()
    page.get_by_label("Remove run A").click()
    expect(page.get_by_text("Add another run")).to_be_visible()
    page.get_by_placeholder("Add a run by name").click()
    expect(page.get_by_role("option", name="Pump one")).to_be_visible()
    page.keyboard.type("pump TWO", delay=30)
    expect(page.get_by_role("option")).to_have_count(1)
    page.get_by_role("option").click()

    drawn(
        page, f'curve("A", "y1").x.length === 300 && curve("C", "y1").line.color === "{PALETTE[2]}"'
    )
    assert (address(page)["runs"], address(page)["baseline"]) == (f"{second},,{third}", third)

    large = store(short_scenario(identification={"order": 13}))
    names = ",".join(f"theta_1_{n}" for n in range(1, 26))
    page.evaluate(f"Peakloop.go('/compare?runs={first},{large}&names={names}')")
    expect(page.get_by_text("make over 24 plots")).to_be_visible()
    drawn(page, 'curve("B", "lambda").x.length === 300')


def test_a_running_run_streams_until_it_diverges(idle_server, store, page):
    done = store(y1=RAMP, metrics={"regret": 5.0})
    live = submit(idle_server.api, short_scenario(name=HOSTILE))
    recorder = Recorder(idle_server.database)
    values = np.zeros((201, len(recorder.channels)))
    values[:, recorder.channels.index("y1")] = [*RAMP[:199], 1e308, np.inf]
    values[200, 2:] = np.nan
    recorder.record(values[:60])
    page.goto(f"{idle_server.url}/compare?runs={done},{live}&view=differences&verdicts=all")
    drawn(page, 'curve("B", "y1").x.length === 60')
    expect(line(page, "verdicts", "Time compared")).to_contain_text("0 to 5.9 s so far")

    recorder.record(values[60:150])
    drawn(page, 'curve("B", "y1").x.length === 150')
    expect(page.get_by_text("running 50%")).to_be_visible()
    recorder.record(values[150:], "diverged", regret=1.0)
    drawn(page, 'curve("B gaps", "y1").x[0] === 20')
    expect(line(page, "verdicts", "y1")).to_contain_text("outside first at 19.9 s, not finite")
    expect(line(page, "verdicts", "Time compared")).to_contain_text("the runs differ in length")
    expect(line(page, "metrics", "Regret")).to_have_text(re.compile(" 80% lower$"))

    page.get_by_text("Overlay", exact=True).click()
    drawn(page, 'curve("B", "y1").x.length === 201 && curve("A", "y1").x.length === 300')
    drawn(page, "layout.yaxis.range[1] < 40")
    expect(page.get_by_role("link", name=HOSTILE)).to_be_visible()
    assert_accessible(page)


def test_verdicts_and_ticks_read_as_the_user_writes_them(idle_server, store, page):
    runs = [store(oven().to_dict(), y1=1e4 * RAMP + more) for more in (0, 500)]
    page.goto(f"{idle_server.url}/compare?runs={','.join(runs)}")
    expect(line(page, "verdicts", "Temperature (y1)")).to_contain_text("outside")
    expect(page.locator(".ytick", has_text="200,000")).to_be_visible()


def test_a_run_without_signals_is_compared_by_its_grade_and_metrics(idle_server, store, page):
    kept = store(oven().to_dict(), y1=RAMP, metrics={"iae": 2.0, **graded("good")})
    aged = store(oven(controller=PI).to_dict(), metrics={"iae": 3.0, **graded("poor")})
    with idle_server.database.write() as session:
        removal = {"steps_done": 0, "signals_removed_at": datetime.now(UTC)}
        session.execute(update(Run).where(Run.id == aged).values(removal))
    page.goto(f"{idle_server.url}/compare?runs={kept},{aged}")
    drawn(page, 'curve("A", "y1").x.length === 300 && curve("A", "r1").yaxis === "y"')
    expect(page.get_by_text("Run B is compared by its metrics alone")).to_be_visible()
    expect(page.locator(".compare-summaries")).to_have_text("AgoodIt was good.BpoorIt was poor.")
    expect(line(page, "metrics", "IAE")).to_contain_text("3 °C·s 50% worse")

    page.get_by_role("link", name="Oven").last.click()
    expect(page.get_by_text("signals are no longer kept")).to_be_visible()
    expect(page.locator("#run-message")).to_contain_text("were removed on")
    expect(page.locator("#run-metrics")).to_contain_text("3 °C·s")
    expect(page.locator("#run-yaml")).to_contain_text("type: pid")
    assert_accessible(page)


def test_an_exported_report_opens_offline(idle_server, store, page, tmp_path):
    runs = store(y1=RAMP), store(short_scenario(name=HOSTILE), "diverged", y1=[0, 5, np.nan])
    page.goto(f"{idle_server.url}/compare?runs={','.join(runs)}&names=y&view=differences")
    drawn(page, 'curve("B", "y1").y[1] === 4.9')
    for item, name in (("Figure (SVG)", "figure.svg"), ("Report", "report.html")):
        page.get_by_role("button", name="Export").click()
        with page.expect_download() as download:
            page.get_by_role("menuitem", name=item).click()
        download.value.save_as(tmp_path / name)
    assert "Δy" in (tmp_path / "figure.svg").read_text(encoding="utf-8")

    page.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.get_by_text(HOSTILE).first).to_be_visible()
    assert (
        page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * 2
    )
    assert_accessible(page)
