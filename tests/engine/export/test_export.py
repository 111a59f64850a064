import io
import tracemalloc

import numpy as np
import pytest
from scipy.io import loadmat

from peakloop import export
from peakloop.export import Source

FORMATS = ["csv", "mat", "npz"]
NAMES = ["r1", "lambda", "J", "theta_10_100"]


def read_back(format, data):
    if format == "csv":
        header, *lines = data.decode("ascii").splitlines()
        names = header.split(",")
        table = np.loadtxt(lines, delimiter=",", ndmin=2) if lines else np.empty((0, len(names)))
        return dict(zip(names, table.T, strict=True))
    if format == "mat":
        return {k: v.ravel() for k, v in loadmat(io.BytesIO(data)).items() if k[0] != "_"}
    return dict(np.load(io.BytesIO(data)))


def exported(format, source):
    return b"".join(export.write(format, source))


def awkward_values():
    """Every kind of double: random bit patterns, then the edges of the range."""
    values = np.random.default_rng(0).integers(0, 2**64, (40_000, 4), np.uint64).view(np.float64)
    values[np.isnan(values)] = np.nan
    values[0] = [0.0, -0.0, 5e-324, np.finfo(float).max]
    values[-1] = [np.inf, np.nan, -np.inf, 0.1]
    return values


@pytest.mark.parametrize("format", FORMATS)
def test_every_bit_comes_back(format):
    values = awkward_values()
    columns = read_back(format, exported(format, Source.from_array(NAMES, values, 0.01)))
    assert list(columns) == ["k", "t", *NAMES]
    assert np.array_equal(columns["k"], np.arange(len(values)))
    assert np.array_equal(columns["t"], np.arange(len(values)) * 0.01)
    assert np.column_stack([columns[name] for name in NAMES]).tobytes() == values.tobytes()


def test_csv_text():
    values = np.array([[0.1, 1.0, -2.5e-7, 1 / 3], [np.nan, np.inf, -np.inf, -0.0]])
    assert exported("csv", Source.from_array(NAMES, values, 0.5)) == (
        b"k,t,r1,lambda,J,theta_10_100\n"
        b"0,0.0,0.1,1.0,-2.5e-7,0.3333333333333333\n"
        b"1,0.5,NaN,Inf,-Inf,-0.0\n"
    )


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("steps", [0, 1])
def test_runs_with_next_to_no_steps(format, steps):
    columns = read_back(format, exported(format, Source.from_array(NAMES, np.ones((steps, 4)), 1)))
    assert {name: len(column) for name, column in columns.items()} == dict.fromkeys(
        ["k", "t", *NAMES], steps
    )


@pytest.mark.parametrize("format", FORMATS)
def test_file_does_not_depend_on_how_the_source_is_cut(format, monkeypatch):
    values = awkward_values()[:1000]
    whole = exported(format, Source.from_array(NAMES, values, 0.1))

    def read(names):
        return np.split(values[:, [NAMES.index(name) for name in names]], [1, 1, 400])

    # Room for three channels leaves the fourth to be streamed, as every channel of a long run is.
    monkeypatch.setattr("peakloop.export.source._GROUP", 3000)
    assert exported(format, Source(NAMES, 1000, 0.1, read)) == whole


@pytest.mark.parametrize("format", FORMATS)
def test_rows_that_arrive_during_the_export_are_left_out(format):
    source = Source(["y1"], 3, 1.0, lambda names: [np.ones((2, 1))] * 4)
    assert read_back(format, exported(format, source))["y1"].tolist() == [1, 1, 1]


@pytest.mark.parametrize("format", FORMATS)
def test_a_failed_save_keeps_the_earlier_file(format, tmp_path):
    path = tmp_path / f"run.{format}"
    path.write_bytes(b"earlier")
    with pytest.raises(ValueError, match="last 3 of 5 steps"):
        export.save(path, Source(["y1"], 5, 1.0, lambda names: [np.ones((2, 1))]))
    assert path.read_bytes() == b"earlier"
    assert list(tmp_path.iterdir()) == [path]


def test_the_name_chooses_the_format(tmp_path):
    source = Source.from_array(["y1"], np.array([[2.0]]), 1.0)
    export.save(tmp_path / "RUN.MAT", source)
    assert loadmat(tmp_path / "RUN.MAT")["y1"].tolist() == [[2.0]]
    with pytest.raises(ValueError, match=r"\.csv, \.mat or \.npz"):
        export.save(tmp_path / "run.xlsx", source)


@pytest.mark.parametrize(("format", "steps"), [("csv", 400_000), ("mat", 10**7), ("npz", 10**7)])
def test_memory_is_a_fraction_of_the_file(format, steps):
    def read(names):
        return (np.full((5000, len(names)), 1 / 3) for _ in range(steps // 5000))

    tracemalloc.start()
    size = sum(map(len, export.write(format, Source(NAMES, steps, 0.01, read))))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size > 30e6
    assert peak < 8e6
