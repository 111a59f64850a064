"""MATLAB and Octave files in every format, and what they mean."""

import contextlib
import gzip
import random
import struct

import h5py
import numpy as np
import pytest

import peakloop
from peakloop.core.errors import ScenarioError
from peakloop.reading import mat_hdf5, mat_text
from peakloop.reading.documents import read_document, write_yaml
from peakloop.reading.mat_models import WANTED
from peakloop.reading.matlab import read_plant
from peakloop.scenario import parse_scenario
from tests.engine.reading.test_fuzzing import EFFORT
from tests.engine.reading.test_plants import saved
from tests.support.files import FILES, hdf5
from tests.support.scenarios import SMALL

SPRING = {"A": [[0, 1], [-4, -1.2]], "B": [[0], [4]], "C": [[1, 0]]}
SAMPLED = {"A": [[0.9, 0.1], [0, 0.7]], "B": [[0], [0.3]], "C": [[1, 0]]}
LAG = {"num": [2], "den": [90, 1]}


def answer(fields, domain, period=None):
    form = "state_space" if "A" in fields else "transfer_function"
    plant = {"type": form, "domain": domain, **fields}
    return {"plant": plant} | ({"sample_time": period} if period else {})


INVERSE_Z = answer({"num": [0, 0.5, 0], "den": [1, -1.2, 0.35]}, "discrete", 0.05)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dt.mat", answer(SAMPLED, "discrete", 0.05)),
        ("version-7-3.mat", answer(SAMPLED, "discrete", 0.05)),
        ("continuous-beside-ts.mat", answer(SPRING, "continuous", 0.01)),
        ("inverse-z.mat", INVERSE_Z),
        ("octave-text.mat", answer(SPRING, "continuous")),
        ("octave-workspace.mat", answer(SPRING, "continuous")),
        ("octave-ss.mat", answer(SPRING, "continuous")),
        ("octave-tf.mat", answer({"num": [0.5, 0], "den": [1, -1.2, 0.35]}, "discrete", 0.05)),
    ],
)
def test_sample_files(name, expected):
    data = (FILES / name).read_bytes()
    assert read_plant(data) == expected
    if name.startswith("octave"):
        assert read_plant(gzip.compress(data)) == expected
        assert read_plant(data.replace(b"\n", b"\r\n")) == expected


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        (SAMPLED | {"SampleTime": 2, "Kp": 1}, answer(SAMPLED, "discrete", 2)),
        ({"sys": SAMPLED, "Ts": 2}, answer(SAMPLED, "discrete", 2)),
        (SAMPLED | {"Ts": -1}, answer(SAMPLED, "discrete")),
        ({f"{k}d": v for k, v in SAMPLED.items()} | {"dt": 2}, answer(SAMPLED, "discrete", 2)),
        (SPRING | {"dt": 0.01, "T": 9}, answer(SPRING, "continuous")),
        (SPRING | {"Ad": 1, "Bd": 1, "Ts": 2}, answer(SPRING, "continuous", 2)),
        (LAG | {"Ts": 2, "Variable": "s"}, answer(LAG, "continuous", 2)),
        (
            {"num": [1, 2, 3], "den": [1, -0.5], "variable": "q^-1"},
            answer({"num": [1, 2, 3], "den": [1, -0.5, 0]}, "discrete"),
        ),
        (
            {"z": np.empty((0, 0)), "p": [-1 + 2j, -1 - 2j], "k": 3},
            answer({"num": [3], "den": [1, 2, 5]}, "continuous"),
        ),
        (
            {"num": 2, "den": [1.5, 1], "TimeUnit": "minutes", "ioDelay": 0.25, "OutputDelay": 0},
            answer(LAG | {"delay": [15]}, "continuous"),
        ),
        (
            SAMPLED | {"Ts": 2, "InputDelay": 3, "OutputDelay": 1},
            answer(SAMPLED | {"input_delay": 4}, "discrete", 2),
        ),
    ],
)
def test_what_the_variables_mean(variables, expected):
    assert read_plant(saved(variables)) == expected
    assert peakloop.load(SMALL | expected).plant.domain == expected["plant"]["domain"]


@pytest.mark.parametrize(
    ("variables", "doubt"),
    [
        (LAG | {"Ts": 2, "Kp": 1}, "may be continuous"),
        (LAG | {"dt": 2, "Kp": 1}, "may be discrete"),
        (SAMPLED | {"h": 2}, "sample time that h gives"),
        ({"num": [0, 0.5], "den": [1, -1.2, 0.35], "Ts": 2}, "z^-1"),
        (LAG | {"delay": 12}, "InputDelay"),
    ],
)
def test_a_doubt_is_stated(variables, doubt):
    assert doubt in read_plant(saved(variables))["note"]


def test_a_struct_of_cells_in_version_7_3():
    num, den = np.array([0, 0.5]), np.array([1, -1.2, 0.35])
    model = {"Numerator": [num], "Denominator": [den], "Ts": 0.05, "Variable": "z^-1"}
    assert read_plant(hdf5({"model": model, "t": np.zeros(300_000)})) == INVERSE_Z


def test_an_object_gets_the_line_that_saves_its_matrices():
    def text(word):
        return struct.pack("<HH4s", 1, len(word), word)

    body = struct.pack("<4I", 6, 8, 17, 0) + text(b"G") + text(b"MCOS") + text(b"tf")
    version_7 = saved({}) + struct.pack("<II", 14, len(body)) + body

    def add(file):
        file["G"] = [[0xDD000000, 2, 1, 1, 1, 1]]
        file["G"].attrs.update({"MATLAB_class": np.bytes_("tf"), "MATLAB_object_decode": 3})

    for data in version_7, hdf5({}, add):
        with pytest.raises(ScenarioError, match=r"class 'tf'.* = ssdata\(G\);"):
            read_plant(data)
    with pytest.raises(ScenarioError, match="In Octave, save it without -v7"):
        read_plant((FILES / "octave-ss-v7.mat").read_bytes())


@pytest.mark.parametrize("way", ["link", "soft link", "storage", "virtual"])
def test_hdf5_reaches_no_other_file(way, tmp_path):
    other = tmp_path / "other.mat"
    other.write_bytes(hdf5({"A": 7}))

    def add(file):
        if way == "link":
            file["A"] = h5py.ExternalLink(str(other), "A")
            return
        if way == "soft link":
            file["#refs#"] = h5py.ExternalLink(str(other), "/")
            file["A"] = h5py.SoftLink("/#refs#/A")
            return
        if way == "storage":
            file.create_dataset("A", (1, 1), "f8", external=[(str(other), 0, 8)])
        else:
            layout = h5py.VirtualLayout((1, 1), "f8")
            layout[:] = h5py.VirtualSource(str(other), "A", (1, 1))
            file.create_virtual_dataset("A", layout)
        file["A"].attrs["MATLAB_class"] = "double"

    with pytest.raises(ScenarioError, match="another file"):
        mat_hdf5.Reader(WANTED).variables(hdf5({"B": 1, "C": 1}, add))


def test_octave_forms_of_a_matrix():
    data = (FILES / "octave-workspace.mat").read_bytes()
    expected = {"S": SPRING["A"], "I": np.eye(2), "i8": [[1, 2], [3, 4]], "r2": [[0, -0.5, -1]]}
    expected |= {"z": [[1 + 2j, 3]], "g": [[3]]}
    found = mat_text.read_variables(data, [name.lower() for name in expected])
    for name, value in expected.items():
        np.testing.assert_array_equal(found[name], value)


@pytest.mark.parametrize(
    ("name", "count"),
    [("octave-workspace.mat", 300), ("octave-tf.mat", 300), ("version-7-3.mat", 3)],
)
def test_damaged_files_give_a_plant_or_a_message(name, count):
    dice, accepted = random.Random(0), 0
    for _ in range(count * EFFORT):
        data = bytearray((FILES / name).read_bytes())
        for _ in range(dice.randint(1, 3)):
            at = dice.randrange(len(data))
            data[at : at + 1] = dice.choice([b"9", b"0", b"-", b"\n", b"#", b"\xff", b"\0", b"e"])
        with contextlib.suppress(ScenarioError):
            accepted += "plant" in read_plant(bytes(data))
    assert accepted > count / 20


def scenario_file(folder, **fields):
    for name in ("dt.mat", "workbook.xlsx", "booleans.csv"):
        (folder / name).write_bytes((FILES / name).read_bytes())
    (folder / "doubtful.mat").write_bytes(saved(LAG | {"Ts": 2}))
    document = {key: value for key, value in SMALL.items() if key != "sample_time"} | fields
    (folder / "scenario.yaml").write_text(write_yaml(document))
    return folder / "scenario.yaml"


def test_a_scenario_file_names_its_plant_and_tables(tmp_path):
    pump = {"file": "booleans.csv", "columns": ["t", "pump"], "interpolation": "hold"}
    plant = {"file": "dt.mat", "disturbance_table": pump}
    command = {"type": "signal", "table": "workbook.xlsx"}
    path = scenario_file(tmp_path, plant=plant, command=command)
    found = peakloop.load(path).to_dict()
    assert (found["sample_time"], found["plant"]["A"]) == (0.05, SAMPLED["A"])
    assert found["plant"]["disturbance_table"]["values"] == [[1], [0], [0], [1]]
    assert found["command"]["table"]["t"] == [0, 0.25, 0.5, 0.75]

    uploaded = SMALL | {"command": command | {"table": str(tmp_path / "workbook.xlsx")}}
    with pytest.raises(ScenarioError, match=r"command\.table"):
        parse_scenario(read_document(write_yaml(uploaded)))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"plant": "dt.mat", "sample_time": 1}, "plant: In 'dt.mat': .* discrete at 0.05 s"),
        ({"plant": "doubtful.mat"}, "set plant.domain"),
        ({"command": {"table": "none.csv"}}, "command.table: .* Check the path"),
        ({"command": {"table": {"file": "booleans.csv", "colums": 1}}}, "not an option"),
    ],
)
def test_faults_in_a_named_file(tmp_path, fields, cause):
    with pytest.raises(ScenarioError, match=cause):
        peakloop.load(scenario_file(tmp_path, **fields))
