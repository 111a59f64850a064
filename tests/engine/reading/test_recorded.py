import numpy as np
import pytest

from peakloop.reading.checks import table_problems
from peakloop.reading.recorded import RecordedSignal, Table


@pytest.mark.parametrize(
    ("interpolation", "expected"),
    [("linear", [1, 1, 2, 3, 8, 7, 6, 6]), ("hold", [1, 1, 1, 1, 8, 8, 6, 6])],
)
def test_a_repeated_time_is_a_jump_on_its_own_sample(interpolation, expected):
    table = Table(t=[0, 0.9, 0.9, 1.5], values=[1, 4, 8, 6], interpolation=interpolation)
    assert not list(table_problems("table", table, 1, "input"))
    times = np.arange(-1, 7) * 0.3  # 3 × 0.3 rounds to below 0.9
    assert RecordedSignal(table).at(times)[:, 0] == pytest.approx(expected)


def test_a_time_may_not_stand_three_times():
    table = Table(t=[0, 1, 1, 1], values=[1, 2, 3, 4])
    assert "Row 4 is the third" in next(table_problems("table", table, 1, "input")).message
