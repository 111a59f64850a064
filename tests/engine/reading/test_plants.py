import contextlib
import io
from pathlib import Path

import control
import numpy as np
import pytest
import scipy.io
import scipy.signal
import scipy.sparse

import peakloop
from peakloop.core.errors import ScenarioError
from peakloop.plants.systems import plant_from_system
from peakloop.reading.mat_file import read_variables
from peakloop.reading.matlab import read_plant
from tests.support.scenarios import SMALL

MATRICES = {"A": [[0, 1], [-2, -0.1]], "B": [[0], [1]], "C": [[1, 0]]}
PLANT = {"type": "state_space", "domain": "continuous", **MATRICES}
FRACTION = {"type": "transfer_function", "domain": "continuous", "num": [2], "den": [1, 3, 2]}


def saved(variables, compress=True):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, do_compression=compress)
    return file.getvalue()


def cell(value):
    array = np.empty((1, 1), object)
    array[0, 0] = np.array(value)
    return array


@pytest.mark.parametrize("compress", [True, False])
@pytest.mark.parametrize(
    ("variables", "plant"),
    [
        (MATRICES | {"D": 0, "Ts": 0}, PLANT),
        ({name.lower(): value for name, value in MATRICES.items()}, PLANT),
        ({"sys": MATRICES | {"name": "tank"}}, PLANT),
        (MATRICES | {"a": 9, "log": np.ones((600, 600)), "note": "text"}, PLANT),
        (MATRICES | {"A": scipy.sparse.csc_matrix(MATRICES["A"])}, PLANT),
        (MATRICES | {"D": 3, "x0": [[1], [2]]}, PLANT | {"D": [[3]], "x0": [1, 2]}),
        ({"num": 2, "den": [1, 3, 2]}, FRACTION),
        ({"num": cell([2]), "den": cell([1, 3, 2])}, FRACTION),
    ],
)
def test_plants_as_saved_by_matlab(variables, plant, compress):
    assert read_plant(saved(variables, compress)) == {"plant": plant}


def test_a_sample_time_means_discrete_unless_told_otherwise():
    data = saved(MATRICES | {"Ts": 0.5})
    found = read_plant(data)
    assert "may be continuous" in found.pop("note")
    assert found == {"plant": PLANT | {"domain": "discrete"}, "sample_time": 0.5}
    assert read_plant(data, domain="continuous") == {"plant": PLANT, "sample_time": 0.5}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (saved({"A": 1, "B": 1}), "needs the variables A, B and C"),
        (saved(MATRICES | {"num": 1, "den": 1}), "more than one plant"),
        (saved(MATRICES | {"A": 1j}), "A is complex"),
        (saved(MATRICES | {"B": "text"}), "B is not a numeric matrix"),
        (saved(MATRICES | {"C": np.nan}), "Inf or NaN"),
        (saved(MATRICES | {"E": 2 * np.eye(2)}), "descriptor"),
        (saved(MATRICES | {"InternalDelay": 2}), "plant.G"),
        (saved({"num": np.eye(2), "den": [1, 2]}), "one row"),
        (saved(MATRICES)[:-9], "cut short"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "damaged"),
        (b"Octave-1-L", "save -v7"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files_name_the_remedy(data, cause):
    with pytest.raises(ScenarioError, match=cause):
        read_plant(data)


@pytest.mark.parametrize("name", ["testmatrix", "testsparse"])
def test_files_from_real_matlab_read_as_scipy_reads_them(name):
    samples = list(Path(scipy.io.__file__).parent.glob(f"matlab/tests/data/{name}_[67]*.mat"))
    if not samples:
        pytest.skip("This SciPy was installed without its sample files.")
    for sample in samples:
        expected = scipy.sparse.csc_array(scipy.io.loadmat(sample)[name].astype(float)).toarray()
        np.testing.assert_array_equal(read_variables(sample.read_bytes(), [name])[name], expected)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_damaged_files_give_a_plant_or_a_message():
    random = np.random.default_rng(3)
    sparse = MATRICES | {"A": scipy.sparse.csc_matrix(MATRICES["A"]), "D": cell([1])}
    originals = [saved(sparse, False), saved({"sys": sparse}, False), saved(sparse)]
    accepted = 0
    for _ in range(5000):
        data = bytearray(originals[random.integers(3)])
        for position in random.integers(124, len(data), random.integers(1, 4)):
            data[position] = random.choice([0, 1, 2, 5, 9, 14, 15, 127, 255])
        with contextlib.suppress(ScenarioError):
            accepted += np.isfinite(read_plant(bytes(data))["plant"]["A"]).all()
    assert accepted > 100


@pytest.mark.parametrize(
    ("system", "plant"),
    [
        (control.tf(2, [1, 3, 2]), FRACTION),
        (control.tf(2, [1, 3, 2], 0.1), FRACTION | {"domain": "discrete"}),
        (control.tf(2, [1, 3, 2], True), FRACTION | {"domain": "discrete"}),
        (control.ss(*MATRICES.values(), 0), PLANT | {"D": [[0]]}),
        (scipy.signal.lti(2, [1, 3, 2]), FRACTION),
        (scipy.signal.ZerosPolesGain([], [-1, -2], 2), FRACTION),
        (scipy.signal.dlti(*MATRICES.values(), 0), PLANT | {"domain": "discrete", "D": [[0]]}),
    ],
)
def test_library_systems(system, plant):
    assert plant_from_system(system) == plant


def test_a_transfer_matrix_keeps_its_response_and_one_copy_of_a_shared_pole():
    system = control.tf([[[1], [2]], [[0], [1, 5]]], [[[1, -1], [1, -1]], [[1], [1, 3]]])
    plant = plant_from_system(system)
    assert np.sort(np.linalg.eigvals(plant["A"])) == pytest.approx([-3, 1])
    assert control.ss(*(plant[name] for name in "ABCD"))(2j) == pytest.approx(system(2j))


FAST = np.poly([-1e4, -2e4, -3e4, -4e4])


@pytest.mark.parametrize(
    ("nums", "dens", "states"),
    [
        ([[FAST[-1]], [1]], [FAST, [1, 2]], 5),
        ([[FAST[-1]], [1e12, 0]], [FAST, FAST], 4),
        ([[1e-12], [1]], [[1, 1], [1, 2]], 2),
        ([[1e-16, 1e-16], [1e-16]], [[1, 3, 5], [1, 2]], 3),
        ([[1], [2]], [[1, 0, 0], [1, 0]], 2),
        ([[1], [2]], [[1], [1]], 1),
    ],
    ids=["fast", "fast and shared", "mixed units", "tiny", "integrators", "static"],
)
def test_a_transfer_matrix_keeps_its_response_in_any_units(nums, dens, states):
    system = control.tf([nums], [dens])
    plant = peakloop.load(SMALL | {"plant": system}).plant
    ours = control.ss(plant.A, plant.B, plant.C, plant.D)
    assert ours.nstates == states
    for point in (1j, 1e4j):
        assert ours(point) == pytest.approx(system(point), rel=1e-6, abs=0)


SAMPLED = SMALL | {"plant": control.tf(1, [1, 0.5], 0.5)}


def test_a_discrete_system_brings_its_sample_time():
    untimed = {key: value for key, value in SAMPLED.items() if key != "sample_time"}
    assert peakloop.load(untimed).sample_time == 0.5
    assert peakloop.load(SAMPLED, {"sample_time": "1/2"}).sample_time == 0.5
    assert peakloop.load(SAMPLED, {"plant": SMALL["plant"]}).sample_time == 0.1


@pytest.mark.parametrize(
    ("source", "overrides", "words"),
    [
        (SAMPLED, {}, r"Set sample_time to 0\.5"),
        (SAMPLED | {"sample_time": "0.1"}, {}, r"Set sample_time to 0\.5"),
        (SAMPLED | {"sample_time": 0.5}, {"sample_time": 0.1}, r"Set sample_time to 0\.5"),
        (SMALL, {"plant": SAMPLED["plant"]}, r"Set sample_time to 0\.5"),
        (SMALL, {"plant": control.nlsys(lambda t, x, u, params: -x, states=1)}, "Controller"),
        (SMALL, {"plant.system": control.tf(1, [1, 5])}, r"plant\.num: plant\.system gives this"),
        (SMALL, {"plant": {"system": ([1], [1, 5])}}, r"plant\.system: Give a python-control"),
    ],
)
def test_unusable_systems_are_refused(source, overrides, words):
    with pytest.raises(ScenarioError, match=words):
        peakloop.load(source, overrides)
