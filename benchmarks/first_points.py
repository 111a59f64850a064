"""How soon a newcomer sees something: `peakloop serve` with its defaults, and headless Chromium.

Timed in the browser, from the click on example 1's card on the home page until the first frame
after a curve is in the run page's plot, and until the last step is. Each figure is a median.
"""

import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.table import Row
from peakloop.analysis.warmup import ensure_compiled
from tests.support.browser import launch_chromium, watched_page
from tests.support.servers import Server

REPEATS = 7
CLICK_AND_WATCH = """async (button) => {
    const began = performance.now();
    const plot = () => document.getElementById("run-plot");
    async function until(condition) {
        while (!condition()) await new Promise(requestAnimationFrame);
        return (performance.now() - began) / 1000;
    }
    button.click();
    const first = await until(() => plot()?.querySelector(".js-line"));
    return [first, await until(() => plot().data[0].x.at(-1) > 399.98)];
}"""


def measure():
    ensure_compiled()
    with (
        TemporaryDirectory() as folder,
        Server(Path(folder), workers=2) as server,
        launch_chromium() as browser,
    ):
        server.wait_for_workers(2)
        page = watched_page(browser)
        times = [click_preset(page, server) for _ in range(REPEATS)]
    first, whole = map(statistics.median, zip(*times, strict=True))
    yield Row(
        "Click on a preset to first points drawn",
        f"{first:.2f} s",
        f"all 40,000 steps drawn after {whole:.2f} s",
    )


def click_preset(page, server):
    page.goto(server.url, wait_until="networkidle")
    return page.get_by_role("button", name="Run Undamped oscillator").evaluate(CLICK_AND_WATCH)
