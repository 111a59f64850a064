"""Takes the manual's screenshots from a fresh server: `python -m docs.screenshots`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import peakloop
from tests.support.browser import launch_chromium, watched_page
from tests.support.processes import wait_until
from tests.support.servers import Server

IMAGES = Path(__file__).parent / "images"
EXAMPLE = "undamped-oscillator"
GRID = {
    "command.gain": [0.02, 0.04, 0.06, 0.08, 0.1, 0.15, 0.2, 0.3],
    "command.demodulation_amplitude": [0.2, 0.4, 0.6, 0.8, 1.0, 1.5],
}
HEATER = {
    "Transfer function": "2.5 exp(-12s)/(90s + 1)",
    "Input u: Name": "Power",
    "Input u: Unit": "%",
    "Input u: At rest": "40",
    "Input u: Lowest": "0",
    "Input u: Highest": "100",
    "Output y: Name": "Temperature",
    "Output y: Unit": "°C",
    "Output y: At rest": "60",
    "Output y: Go to": "65",
}


def run(server, preset, changes=None):
    return server.finished(server.submit(peakloop.load(preset, changes or {}).to_dict()))["id"]


def sweep(server):
    request = {"scenario": peakloop.load(EXAMPLE).to_dict(), "grid": GRID}
    path = f"/studies/{server.api.post('/studies', json=request).raise_for_status().json()['id']}"
    wait_until(lambda: server.api.get(path).json()["status"] == "succeeded", "the sweep", 600)
    return path


def save(page, name):
    page.wait_for_load_state("networkidle")
    page.mouse.move(0, 0)
    page.screenshot(path=IMAGES / f"{name}.png", animations="disabled")
    assert not page.faults, page.faults


def walk_the_tutorial(browser, server):
    page = watched_page(browser, width=1280, height=790)
    page.goto(f"{server.url}/designs/new")
    page.wait_for_selector("#brief[data-ready]")
    for label, text in HEATER.items():
        page.get_by_label(label, exact=True).fill(text)
    page.wait_for_selector("#brief:not([data-busy]) #brief-step >> text=Temperature")
    save(page, "new-design")
    page.get_by_role("button", name="Design", exact=True).click()
    page.get_by_role("button", name="Stress test").click(timeout=300_000)
    page.wait_for_selector("text=stayed good")
    save(page, "design")

    page.goto(f"{server.url}/designs/new")
    with page.expect_file_chooser() as chooser:
        page.click("#brief[data-ready] #brief-drop")
    chooser.value.set_files(IMAGES.parent / "oven.csv")
    page.get_by_role("button", name="Fit a plant").click()
    page.wait_for_selector("#brief-step .js-line", state="attached")
    save(page, "fit")
    page.context.close()


def shoot(browser, address, name, drawn, scheme="light"):
    """`drawn` selects something that is on the page only once it is complete."""
    page = watched_page(browser, width=1440, height=900, scheme=scheme)
    page.goto(address)
    page.wait_for_selector(drawn, state="attached")
    save(page, name)
    page.context.close()


def main():
    IMAGES.mkdir(exist_ok=True)
    with TemporaryDirectory() as folder, Server(Path(folder)) as server:
        for preset in ("wind-turbine", "exponentially-unstable", "double-integrator"):
            run(server, preset)
        example = run(server, EXAMPLE)
        others = [
            run(server, EXAMPLE, {"name": f"Oscillator, gain {gain}", "command.gain": gain})
            for gain in (0.04, 0.2)
        ]
        shots = [
            ("/", "home", "#home-runs li"),
            (f"/runs/{example}", "run", "#run-cost .point"),
            (f"/runs/{run(server, 'two-by-two')}", "run-dark", "#run-cost .point", "dark"),
            (f"/compare?runs={','.join([example, *others])}", "compare", ".js-line"),
            (f"/scenarios/new?preset={EXAMPLE}", "editor", ".js-line"),
            (sweep(server), "study", ".hm image"),
        ]
        with launch_chromium() as browser:
            walk_the_tutorial(browser, server)
            for path, *rest in shots:
                shoot(browser, server.url + path, *rest)


if __name__ == "__main__":
    main()
