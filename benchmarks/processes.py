"""The 134 processes of Åström and Hägglund's test batch, each as a formula and a residence time.

From "Revisiting the Ziegler-Nichols step response method for PID control", Journal of Process
Control 14 (2004).
"""

from typing import NamedTuple


class Process(NamedTuple):
    lags: str  # the part without dead time, with S for the Laplace variable
    delay: float
    residence: float


_LAGS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.3, 1.5, 2, 4, 6, 8, 10, 20, 50, 100, 200, 500)
_SHARES = (0.01, 0.02, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
_TENTHS = [tenths / 10 for tenths in range(1, 12)]


def _batch():
    for lag in (*_LAGS, 1000):
        yield Process(f"1/({lag}*S + 1)", 1, lag + 1)
    for lag in (0.01, *_LAGS):
        yield Process(f"1/({lag}*S + 1)^2", 1, 2 * lag + 1)
    for lag in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 2, 5, 10):
        yield Process(f"1/((S + 1)*({lag}*S + 1)^2)", 0, 2 * lag + 1)
    for count in range(3, 9):
        yield Process(f"1/(S + 1)^{count}", 0, count)
    for ratio in _TENTHS[:9]:
        lags = [ratio**power for power in range(4)]
        yield Process("1/(" + "*".join(f"({lag}*S + 1)" for lag in lags) + ")", 0, sum(lags))
    for share in (*_SHARES, 0.2):
        yield Process(f"1/(4*S*({1 - share}*S + 1))", share, 2)
    for lag in (1, 2, 5, 10):
        for share in _SHARES:
            yield Process(f"1/(({lag}*S + 1)*({1 - share}*S + 1))", share, lag + 1)
    for zero in _TENTHS:
        yield Process(f"(1 - {zero}*S)/(S + 1)^3", 0, 3 + zero)
    for time in _TENTHS[:10]:
        yield Process(f"1/((S + 1)*({time**2}*S^2 + {1.4 * time}*S + 1))", 0, 1 + 1.4 * time)


BATCH = list(_batch())
