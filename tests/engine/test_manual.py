"""The engine's pages of the manual are true."""

import re
import shlex

import numpy as np
import pytest

import peakloop
from docs import scenario_reference
from peakloop.core import limits
from peakloop.reading.documents import read_document
from tests.support.docs import ROOT, blocks

EXAMPLES = "undamped-oscillator", "double-integrator", "exponentially-unstable"


def table(page):
    lines = (ROOT / page).read_text(encoding="utf-8").splitlines()
    cells = [line.strip("| ").split(" | ") for line in lines if line.startswith("| ")]
    return {row[0]: row[1:] for row in cells}


def distance(name, **command):
    changes = {f"command.{field}": value for field, value in command.items()}
    result = peakloop.simulate(peakloop.load(name, changes))
    ended = np.abs(result["y"] - result["optimum"])[-2000:].max()
    return ended if result.status == "succeeded" else np.inf


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("docs/python.md", "python")), {})  # noqa: S102
    assert (tmp_path / "run.mat").exists()


def test_the_scenario_reference_is_current_and_its_example_works():
    assert scenario_reference.PAGE.read_text(encoding="utf-8") == scenario_reference.page()
    assert "### `identification.forgetting.type: rms_ratio`" in scenario_reference.page()
    result = peakloop.simulate(read_document(blocks("docs/scenario.md", "yaml")[0]))
    assert result.metrics["optimum_distance"] < 0.1
    assert result.warnings == []


def test_the_stated_limits_are_the_real_ones():
    stated = [float(row[0].replace(",", "")) for row in list(table("docs/limits.md").values())[1:]]
    assert stated == [value for name, value in vars(limits).items() if name.isupper()]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_evidence_for_our_reading(name):
    gain, swapped = peakloop.load(name).command.gain / 0.01, {"lowpass": 1, "highpass": 0.1}
    readings = {
        "Ours": {},
        "As printed": {**swapped, "demodulation_amplitude": 0.007, "gain": gain},
        "Ours, with the cutoffs in the symbols' order": swapped,
        "Ours, with the two factors as printed": {"demodulation_amplitude": 0.0007, "gain": gain},
        **{f"Ours, with b_es = {b}": {"demodulation_amplitude": b} for b in (0.1, 0.3, 1)},
    }
    stated = table("docs/departures.md")
    for reading, command in readings.items():
        figure = float(stated[reading][EXAMPLES.index(name)].replace("diverges", "inf"))
        assert distance(name, **command) == pytest.approx(figure, rel=0.05), reading


def test_the_printed_form_is_the_one_that_diverges():
    words = shlex.split(blocks("docs/departures.md", "sh")[0])
    changes = dict(word.split("=") for word in words if "=" in word)
    assert peakloop.simulate(peakloop.load(words[2], changes)).status == "diverged"


def test_every_link_in_the_manual_leads_somewhere():
    pages = [ROOT / "README.md", ROOT / "CHANGELOG.md", *(ROOT / "docs").glob("*.md")]
    for page in pages:
        for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = target.partition("#")
            file = page.parent / path if path else page
            assert file.exists(), f"{page.name}: {target}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
                assert anchor in anchors, f"{page.name}: {target}"
