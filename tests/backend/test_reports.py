import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from peakloop.plots.style import PALETTE
from tests.support.api import short_scenario
from tests.support.comparing import graded, stored_run
from tests.support.docs import blocks
from tests.support.oven import NAMED, PI, SEARCH, oven

# Drawing does not depend on the database, and test_compare_routes.py reads from both.
pytestmark = [
    pytest.mark.parametrize("database_url", ["sqlite"], indirect=True),
    pytest.mark.filterwarnings("ignore:Glyph"),
]

HOSTILE = "=<img src=x onerror=alert(1)> $x^$ &amp; 電流"
SEEKING = short_scenario(command={"type": "ecg", "cost": "-(r1 - 1)^2"})


def fetch(client, route, **query):
    response = client.get(route, params=query)
    assert response.status_code == 200, response.text
    assert response.headers["content-disposition"].startswith("attachment")
    return response


def svg_text(content):
    return [element.text for element in ElementTree.fromstring(content).findall(".//{*}text")]


def rows_in_colour(png, colour):
    """The rows of pixels, from the top, that hold this colour, as shares of the image's height."""
    pixels = imread(io.BytesIO(png))[..., :3]
    found = (np.abs(pixels - to_rgb(colour)) < 0.1).all(axis=2).any(axis=1)
    return np.flatnonzero(found) / len(pixels)


def test_a_run_is_drawn_as_png_and_svg(client, database):
    wave = np.sin(np.arange(300) / 20)
    run = stored_run(client, database, SEEKING | {"name": HOSTILE}, r1=wave, J=-(wave**2))
    route = f"/runs/{run}/figure"

    png = fetch(client, route, names="J")
    assert png.headers["content-type"] == "image/png"
    assert len(rows_in_colour(png.content, PALETTE[0])) > 100
    assert {HOSTILE, "r, y", "u", "λ", "t (s)"} <= set(
        svg_text(fetch(client, route, format="svg").content)
    )
    assert {"J", "t (s)"} <= set(
        svg_text(fetch(client, route, format="svg", figure="cost").content)
    )
    zoomed = svg_text(fetch(client, route, format="svg", names="u", start=200, stop=261).content)
    assert {"20", "26"} <= set(zoomed)
    assert "λ" not in zoomed


def test_a_figure_that_cannot_be_drawn_says_why(client, database):
    route = f"/runs/{stored_run(client, database)}/figure"
    for query, field in [
        ({"figure": "cost"}, "figure"),
        ({"names": "J"}, "names"),
        ({"start": 9, "stop": 9}, "stop"),
    ]:
        assert [each["path"] for each in client.get(route, params=query).json()["problems"]] == [
            field
        ]


@pytest.mark.parametrize("figure", ["overlay", "differences"])
def test_a_figure_keeps_a_single_spike_beside_a_diverged_run(client, database, figure):
    scenario = short_scenario(steps=100_000, identification={"order": 1})
    flat = stored_run(client, database, scenario)
    spiked = stored_run(client, database, scenario, y1=1.0 * (np.arange(100_000) == 65_432))
    blown = stored_run(client, database, scenario, "diverged", y1=[0, 1e5, -1e308, np.inf])

    runs = f"{flat},{spiked},{blown}"
    png = fetch(client, "/compare/figure", runs=runs, names="y", figure=figure).content

    assert len(rows_in_colour(png, PALETTE[1])) > 150


def test_columns_keep_each_runs_letter_and_name_what_differs(client, database):
    first = stored_run(client, database, short_scenario(mpc={"horizon": 5}))
    third = stored_run(client, database, short_scenario(name=HOSTILE, mpc={"horizon": 8}))

    figure = fetch(
        client, "/compare/figure", runs=f"{first},,{third}", figure="columns", format="svg"
    )

    text = [" ".join(each.split()) for each in svg_text(figure.content)]
    assert {"A", "C", "A Lag · horizon 5", f"C {HOSTILE} · horizon 8"} <= set(text)
    assert PALETTE[2] in figure.text
    assert PALETTE[1] not in figure.text


def test_reports_hold_everything_and_keep_names_as_text(client, database):
    first = stored_run(client, database, SEEKING, metrics={"rms_error": 0.25})
    blown = stored_run(
        client,
        database,
        SEEKING | {"name": HOSTILE},
        "diverged",
        y1=[0, 1, np.inf],
        J=[-1e300, -1, np.nan],
        e1=[0, 1e308, np.nan],
    )
    queued = client.post("/runs", json={"scenario": SEEKING}).json()["id"]
    client.patch(f"/runs/{blown}", json={"notes": HOSTILE, "tags": ["<b>tag</b>"]})

    single = fetch(client, f"/runs/{blown}/report").text
    compared = fetch(client, "/compare/report", runs=f"{first},{blown},{queued}", names="y").text

    for report in (single, compared):
        assert "&lt;img src=x onerror=alert(1)&gt;" in report
        assert not re.search("<script|<img src=x|<b>", report)
        assert all(link.startswith("data:") for link in re.findall('(?:src|href)="(.*?)"', report))
        pictures = re.findall('src="data:image/svg\\+xml;base64,(.*?)"', report)
        assert len(pictures) == 2
        assert all(svg_text(base64.b64decode(picture)) for picture in pictures)
        assert "sample_time: 0.1" in report
    assert "first at 0.1 s" in compared
    assert "theta_1_1" in compared, "verdicts cover every channel, drawn or not"
    assert "0.25" in compared
    assert "queued" in fetch(client, f"/runs/{queued}/report").text


def test_reports_of_rivals_lead_with_the_grade_and_use_the_names(client, database):
    # A shared axis takes a name only if the runs agree on it.
    names = NAMED | {"y1": {"name": HOSTILE, "unit": "<b>"}}
    pid, direct, pcac = (
        stored_run(client, database, scenario.to_dict(), metrics={"iae": 2.0, **graded("fair")})
        for scenario in (
            oven(controller=PI, signals=names),
            oven(controller={"type": "direct"}, command=SEARCH, signals=names),
            oven(signals=names),
        )
    )
    single = fetch(client, f"/runs/{pid}/report").text
    compared = fetch(client, "/compare/report", runs=f"{pid},{direct},{pcac}").text
    for report in (single, compared):
        assert report.index("It was fair.") < report.index("<img")
        assert "2 &lt;b&gt;·s" in report
        assert not re.search("<img src=x|<b>", report)
        picture = base64.b64decode(re.search('base64,(.*?)"', report)[1])
        assert f"{HOSTILE} (<b>)" in svg_text(picture)
    assert "λ" not in single
    overlaid, differing = re.findall('alt="(.*?)"', compared)
    assert ("orgetting" in overlaid, "orgetting" in differing) == (True, False)
    cost = fetch(client, f"/runs/{direct}/figure", format="svg", figure="cost")
    assert {"Heater command (kW)", "Yield (%)"} <= set(svg_text(cost.content))
    assert client.get(f"/runs/{pid}/model").status_code == 409


def test_the_manuals_requests_work(client, database):
    wave = np.sin(np.arange(300) / 20)
    ids = {name: stored_run(client, database, SEEKING, r1=wave) for name in "AB"}
    (requests,) = blocks("docs/compare.md", "http")
    for line in requests.splitlines():
        address = re.sub(r"\b[AB]\b", lambda name: ids[name[0]], line.removeprefix("GET /api/v1"))
        assert client.get(address).status_code == 200, line
