import re

import pytest

import peakloop
from peakloop.reading.documents import read_document
from peakloop.reading.tables import read_table
from peakloop_frontend.pages.editor.catalog import entries
from peakloop_frontend.pages.editor.drafts import read_texts, texts_from
from peakloop_frontend.pages.editor.sources import TEMPLATE
from tests.support.docs import ROOT, blocks

TUTORIAL = "docs/tutorial.md"


def test_the_tutorials_fields_give_its_file():
    paths = {entry.info.title: path for path, entry in entries().items()}
    rows = re.findall(r"^\| ([\w ]+) \| `(.+)` \|$", (ROOT / TUTORIAL).read_text("utf-8"), re.M)
    typed = {paths[title]: text for title, text in rows}
    reading = read_texts(texts_from(peakloop.load(TEMPLATE).to_dict()) | typed)
    assert reading.scenario == peakloop.load(read_document(blocks(TUTORIAL, "yaml")[0]))


def test_the_tutorial_ends_as_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my-plant.yaml").write_text(blocks(TUTORIAL, "yaml")[0], encoding="utf-8")
    runs = {}
    exec(blocks(TUTORIAL, "python")[0], runs)  # noqa: S102
    assert round(runs["first"].metrics["settling_time"]) == 300
    assert round(runs["faster"].metrics["settling_time"]) == 149
    assert round(runs["faster"].metrics["optimum_distance"], 2) == 0.06
    assert "ran away" in str(runs["too_fast"].warnings[0])
    assert runs["tuned"].metrics["optimum_distance"] < 0.01
    assert runs["tuned"].warnings == []

    quick = {"plant.num": "s/10 + 2", "plant.den": "(s/10 + 1)(s^2/100 + 0.04s + 4)"}
    scaled = {"frequency": 5, "highpass": 2, "lowpass": 1, "gain": 0.05}
    result = runs["run"](
        quick | {"sample_time": 0.01} | {f"command.{k}": v for k, v in scaled.items()}
    )
    assert result.metrics["settling_time"] == pytest.approx(30, abs=0.1)


def test_the_recorded_table():
    table = read_table(blocks("docs/files.md", "csv")[0])
    assert (table["t"], table["values"]) == ([0, 0.5, 60], [[1.5], [-2], [1250.5]])
