import csv

import numpy as np
import pytest
from scipy.io import loadmat

from peakloop import export
from peakloop.export import Source
from tests.support.oven import oven

VALUES = np.arange(12.0).reshape(3, 4)
SOURCE = Source.from_array(["r1", "y1", "u1", "e1"], VALUES, 4)


def saved(path, **signals):
    export.save(path, SOURCE.named(oven(signals=signals)))
    return path


@pytest.mark.parametrize("format", export.MEDIA_TYPES)
def test_a_scenario_without_names_adds_nothing(tmp_path, format):
    assert saved(tmp_path / f"a.{format}").read_bytes() == b"".join(export.write(format, SOURCE))


def test_named_columns_follow_the_channels(tmp_path):
    path = saved(tmp_path / "a.csv", y1='Wall, "hot" [°C]', u1="t")
    head, _, row, _ = csv.reader(path.read_text(encoding="utf-8").splitlines())
    assert head[:6] == ["k", "t", "r1", "y1", "u1", "e1"]
    assert head[6:] == ['Wall, "hot" command [°C]', 'Wall, "hot" [°C]', "t (u1)"]
    assert list(map(float, row)) == [1, 4, 4, 5, 6, 7, 4, 5, 6]


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2", "@SUM(A1)", "\t=1", "a;=1", 'a;"=1', "a,@b"])
def test_no_heading_is_a_formula_to_a_spreadsheet(tmp_path, name):
    line = saved(tmp_path / "a.csv", u1=name).read_text(encoding="utf-8").splitlines()[0]
    for delimiter in ",;":
        (cells,) = csv.reader([line], delimiter=delimiter)
        assert not any(cell.lstrip()[0] in "=+-@" for cell in cells)


@pytest.mark.parametrize(("format", "load"), [("mat", loadmat), ("npz", np.load)])
def test_names_and_units_are_variables(tmp_path, format, load):
    found = load(saved(tmp_path / f"a.{format}", y1="温度 [°C]"))
    assert (found["y1_name"].item(), found["y1_unit"].item()) == ("温度", "°C")
    assert found["y1"].ravel().tolist() == [1, 5, 9]
