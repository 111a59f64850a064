import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peakloop.analysis.comparison import pairing, wording
from peakloop.analysis.comparison.changes import Change, metric_changes
from peakloop.analysis.comparison.differences import differences
from peakloop.analysis.comparison.pairing import Recording, paired_windows
from peakloop.analysis.comparison.parameters import (
    Parameter,
    differing_parameters,
    parameter_text,
    short_fields,
    telling_fields,
)
from peakloop.analysis.comparison.tolerance import Tolerance
from peakloop.analysis.comparison.verdicts import Judgement, Verdict, judge
from peakloop.analysis.comparison.wording import parameter_table
from peakloop.plots.style import colour


def recording(sample_time=0.1, **channels):
    arrays = {name: np.asarray(values, dtype=float) for name, values in channels.items()}

    def read(names, start, stop):
        return np.column_stack([arrays[name][start:stop] for name in names])

    return Recording(list(arrays), sample_time, len(next(iter(arrays.values()))), read)


def verdict(baseline, other, absolute=0.0, relative=0.0, channel="y1"):
    return judge(baseline, other, [channel], Tolerance(absolute, relative))[0]


def test_the_band_is_absolute_plus_relative_and_includes_its_edge():
    baseline = recording(y1=[0, 8, -8, 8])
    assert verdict(baseline, recording(y1=[0.5, 10.5, -5.5, 8]), 0.5, 0.25) == Verdict(
        "y1", "within", max_difference=2.5, fraction_outside=0
    )
    assert verdict(baseline, recording(y1=[0.5, 10.5, -5.25, 11]), 0.5, 0.25) == Verdict(
        "y1", "outside", max_difference=3, first_time=0.2, first_step=2, fraction_outside=0.5
    )


def test_runs_of_different_lengths_are_compared_where_both_have_data():
    long, short = recording(y1=[1, 2, 3, 99]), recording(y1=[1, 2, 3])
    assert verdict(long, short).verdict == verdict(short, long).verdict == "within"


def test_unpaired_channels_say_why():
    first = recording(y1=[1], y2=[1], theta_1_1=[1], theta_1_2=[1])
    second = recording(y1=[1], J=[1], theta_1_1=[1])
    found = judge(first, second, ["y1", "y2", "J", "theta_1_1"], Tolerance())
    assert [v.verdict for v in found] == ["within", "unpaired", "unpaired", "unpaired"]
    assert "This run has no" in found[1].reason
    assert "baseline has no" in found[2].reason
    assert "structure" in found[3].reason
    assert "recorded nothing" in verdict(first, recording(y1=[])).reason
    assert differences(first, recording(y1=[]), ["y1"], Tolerance()) == {}


@pytest.mark.parametrize("odd", [np.nan, np.inf, -np.inf])
def test_a_value_that_is_not_finite_matches_only_itself(odd):
    diverged, sound = recording(y1=[1, 2, odd]), recording(y1=[1, 2, 3])
    assert verdict(diverged, diverged) == Verdict("y1", "within", None, 0, None, None, 0)
    for pair in ((sound, diverged), (diverged, sound)):
        found = verdict(*pair, absolute=1e300, relative=1)
        assert (found.verdict, found.first_step, found.max_difference) == ("outside", 2, None)


def test_different_sample_times_interpolate_outputs_and_hold_controls():
    fine = recording(0.1, y1=np.arange(10) * 0.1, u1=np.arange(10) // 3)
    coarse = recording(0.3, y1=np.arange(4) * 0.3, u1=np.arange(4))
    for pair in ((fine, coarse), (coarse, fine)):
        assert verdict(*pair, absolute=1e-15).verdict == "within"
        assert verdict(*pair, channel="u1").verdict == "within"


@pytest.mark.parametrize("spiked", [0, 1])
def test_every_sample_of_both_runs_counts(spiked):
    values = [np.zeros(50), np.zeros(50)]
    values[spiked][7] = 1
    runs = recording(0.1, y1=values[0]), recording(0.25, y1=values[1])
    assert verdict(*runs, absolute=0.99).first_time == pytest.approx(7 * runs[spiked].sample_time)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    periods=st.tuples(*[st.sampled_from([1, 10, 25, 30, 70, 1000])] * 2),
    lengths=st.tuples(*[st.integers(1, 60)] * 2),
    span=st.tuples(st.integers(0, 400), st.integers(0, 3000)),
    window=st.integers(2, 40),
)
def test_pairing_equals_interpolation_on_the_union_of_instants(periods, lengths, span, window):
    ticks = [np.arange(length) * period for length, period in zip(lengths, periods, strict=True)]
    values = [np.random.default_rng(seed).normal(size=n) for seed, n in enumerate(lengths)]
    runs = [recording(period / 100, y1=y) for period, y in zip(periods, values, strict=True)]
    union = np.union1d(*ticks)
    union = union[(union >= span[0]) & (union <= min(span[1], ticks[0][-1], ticks[1][-1]))]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pairing, "WINDOW_VALUES", window)
        windows = list(paired_windows(*runs, ["y1"], span[0] / 100, span[1] / 100))

    found = np.vstack(
        [np.empty((0, 3)), *(np.column_stack([w.times, w.baseline, w.other]) for w in windows)]
    )
    expected = [union / 100, *(np.interp(union, t, y) for t, y in zip(ticks, values, strict=True))]
    np.testing.assert_allclose(found, np.column_stack(expected), atol=1e-12)


def generated(steps, spike_at=None):
    def read(names, start, stop):
        k = np.arange(start, stop)
        return np.column_stack([np.sin(k / 1000) + 0.01 * (k == spike_at)] * len(names))

    return Recording(["y1", "u1"], 0.01, steps, read)


def test_one_sample_in_millions_is_found_in_flat_memory(monkeypatch):
    monkeypatch.setattr(pairing, "WINDOW_VALUES", 1 << 15)
    baseline, other = generated(2_000_000), generated(2_000_000, spike_at=1_765_432)
    tracemalloc.start()
    found = verdict(baseline, other, absolute=1e-3)
    thinned = differences(baseline, other, ["y1"], Tolerance(), max_points=50)["y1"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert (found.first_step, found.fraction_outside) == (1_765_432, 1 / 2_000_000)
    assert len(thinned.times) <= 50
    assert thinned.times[thinned.values.argmax()] == pytest.approx(17654.32)
    assert peak < 8e6, "one whole channel takes 16 MB"


def test_thinning_keeps_a_small_difference_that_leaves_a_narrow_band():
    level = np.full(10_000, 100.0)
    level[4321] = 0
    shifted = level + 0.5 * (-1) ** np.arange(10_000)
    shifted[4321] = 0.01
    found = differences(
        recording(y1=level), recording(y1=shifted), ["y1"], Tolerance(0, 0.01), max_points=20
    )["y1"]
    assert found.times[np.abs(found.values) > found.band].tolist() == [pytest.approx(432.1)]
    assert (found.values.min(), found.values.max()) == (-0.5, 0.5)


def test_only_differing_parameters_are_listed():
    large = np.eye(6)
    changed = large.copy()
    changed[4, 1] = 0.5
    first = {
        "name": "a",
        "steps": 9,
        "plant": {"A": large.tolist(), "B": [[1], [0]], "changes": []},
    }
    second = {
        "name": "b",
        "steps": 9,
        "plant": {"A": changed.tolist(), "B": [[1], [2]], "changes": [{"step": 4}]},
        "mpc": {"horizon": 5},
    }
    assert differing_parameters([first, first]) == []
    assert differing_parameters([first, second]) == [
        Parameter("plant.A[4][1]", [0, 0.5]),
        Parameter("plant.B", [[[1], [0]], [[1], [2]]]),
        Parameter("plant.changes[0].step", [None, 4]),
        Parameter("mpc.horizon", [None, 5]),
    ]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ([[0.0, 1.0], [-1.0, 0.25]], "[0 1; -1 0.25]"),
        (0.1 + 0.2, "0.30000000000000004"),
        (["x1 + 1", "u1"], "[x1 + 1, u1]"),
        ([1e-6], "1e-6"),
        (False, "no"),
        (None, "not set"),
    ],
)
def test_parameters_read_as_engineers_write_them(value, text):
    assert parameter_text(value) == text


def test_a_random_draw_is_shortened_unless_that_hides_the_difference():
    found = [Parameter("a", [1.0, 1 / 3]), Parameter("b", [0.3, 0.1 + 0.2])]
    cells = [row[1].text for row in parameter_table(found, 0).values()]
    assert cells == ["0.333333", "0.30000000000000004"]


SOLVED = {"regret": 88.0, "optimum_distance": 3e-5, "control_effort": 1400.0, "rms_error": 0.006}
STALLED = {"regret": 790.0, "optimum_distance": 1.9, "control_effort": 9.0, "rms_error": 0.005}


@pytest.mark.parametrize("grades", [("good", "poor"), (None, None), ("good", None)])
def test_a_solved_search_is_never_worse_than_a_stalled_one(grades):
    def trends(baseline):
        changes = metric_changes([SOLVED, STALLED], baseline, [True, True], grades)
        return [changes[name][1 - baseline].trend for name in SOLVED]

    assert trends(baseline=1) == ["better", "better", None, None]
    assert trends(baseline=0) == ["worse", "worse", None, None]


def test_runs_that_did_alike_show_their_trade():
    calmer = SOLVED | {"regret": 95.0, "control_effort": 1000.0}
    changes = metric_changes([SOLVED, calmer], 0, [True, True], ["good", "good"])
    assert [changes[name][1].trend for name in ("regret", "control_effort")] == ["worse", "better"]


def test_fields_varied_under_one_name_tell_runs_apart_first():
    def run(gain, time, **more):
        return short_fields({"name": "x", "time": time, "command": {"gain": gain, **more}})

    fields = [run(0.1, 1, table=list(range(99))), run(0.2, 1), run(0.1, 5), {}]
    assert fields[0] == {"time": "1", "command.gain": "0.1"}
    assert telling_fields("aabc", fields) == ["command.gain", "time"]
    assert telling_fields("aa", fields[:1] * 2) == []


def test_metric_changes_follow_the_chosen_baseline():
    runs = [
        {"rms_error": 1.0, "time_at_limit": 3.0, "settling_time": None, "peak_error": None},
        {"rms_error": 4.0, "time_at_limit": 0.0, "settling_time": 2.0, "peak_error": None},
    ]
    assert metric_changes(runs, baseline=1, rated=[True, True]) == {
        "rms_error": [Change(1, -3, -0.75, "better"), Change(4)],
        "settling_time": [Change(None), Change(2)],
        "time_at_limit": [Change(3, 3, None, "worse"), Change(0)],
    }


def test_another_number_of_inputs_unpairs_equally_many_coefficients():
    first, second = recording(u1=[1], theta_1_1=[1]), recording(u1=[1], u2=[1], theta_1_1=[1])
    assert verdict(first, second, channel="theta_1_1").verdict == "unpaired"


@pytest.mark.parametrize(
    ("values", "note"),
    [
        ((4.0, 3.0), "25% better"),
        ((4.0, 8.0), "100% worse"),
        ((0.5, 100.0), "200× worse"),
        ((100.0, 0.01), "10,000× better"),
        ((4.0, 0.0), "100% better"),
        ((-1.0, 19.0), "2,000% worse"),
        ((0.0, 2.5), "2.5 s worse"),
        ((2.0, 2.0), ""),
        ((None, 2.0), ""),
    ],
)
def test_a_change_reads_as_a_share_a_factor_or_an_amount(values, note):
    changes = metric_changes([{"settling_time": value} for value in values], 0, [True, True])
    assert (
        wording.metric_table(changes, [{"settling_time": "s"}] * 2, [None] * 2)["Settling time"][
            1
        ].note
        == note
    )


def test_a_change_between_unlike_runs_is_only_higher_or_lower():
    changes = metric_changes([{"regret": value} for value in (4.0, 3.0, 5.0)], 0, [False] * 3)
    cells = wording.metric_table(changes, [{"regret": ""}] * 3, [None] * 3)["Regret"]
    assert [cell.note for cell in cells] == ["", "25% lower", "25% higher"]


def test_a_type_is_named_for_what_it_is_the_type_of():
    paths = ("command.attenuation.type", "command.gain", "steps")
    assert list(map(wording.short_name, paths)) == ["attenuation", "gain", "steps"]


def test_only_agreement_everywhere_is_an_all_clear():
    within, unpaired = Verdict("y1", "within", max_difference=0), Verdict("J", "unpaired", "Why.")
    judgements = [
        Judgement("whole", 1.0, True, False, [within]),
        Judgement("shorter", 1.0, False, False, [within]),
        Judgement("running", 1.0, True, True, [within]),
        Judgement("no cost", 1.0, True, False, [within, unpaired]),
    ]
    table = wording.verdict_table(judgements, {"y": ["y1"], "J": ["J"]})
    assert [cell.tone for cell in table["Overall"]] == ["good", "", "", ""]


def test_a_large_signal_gets_one_line_that_names_its_first_exit():
    names = [f"theta_1_{n}" for n in range(1, 21)]
    changed = {name: [0, 0, 0] for name in names} | {names[3]: [0, 0, 1], names[9]: [0, 1, 0]}
    found = judge(
        recording(**dict.fromkeys(names, (0, 0, 0))), recording(**changed), names, Tolerance()
    )
    table = wording.verdict_table([Judgement("b", 0.2, True, False, found)], {"theta": names})
    assert table["theta (20 channels)"] == [
        wording.Cell("outside", "2 of them, first theta_1_10 at 0.1 s", "bad", ("theta_1_10", 0.1))
    ]


# Linear RGB as seen without L, M or S cones, after Machado, Oliveira and Fernandes (2009).
@pytest.mark.parametrize(
    "vision",
    [
        np.eye(3),
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ],
)
def test_eight_runs_have_distinct_colours_for_colour_blind_eyes(vision):
    rgb = np.array([list(bytes.fromhex(colour(place)[1:])) for place in range(8)]) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array(
        [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    )
    x, y, z = np.cbrt(np.clip(linear @ np.transpose(vision), 0, 1) @ to_xyz.T / to_xyz.sum(1)).T
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(lab, 2)) > 12
