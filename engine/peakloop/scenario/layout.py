"""Which signals a run records, and in which columns."""

from collections.abc import Iterable
from typing import NamedTuple

from peakloop.scenario.model import Scenario


class SignalInfo(NamedTuple):
    symbol: str
    label: str


SIGNALS = {
    "r": SignalInfo("r", "Command"),
    "y": SignalInfo("y", "Measured output"),
    "u": SignalInfo("u", "Control"),
    "e": SignalInfo("e", "Tracking error"),
    "lambda": SignalInfo("λ", "Forgetting factor"),
    "J": SignalInfo("J", "Measured cost"),
    "theta": SignalInfo("θ", "Model coefficients"),
    "estimate": SignalInfo("y_es", "Estimate of the optimum"),
    "gradient": SignalInfo("y_l", "Gradient estimate"),
    "amplitude": SignalInfo("a", "Dither amplitude"),
    "gain": SignalInfo("K", "Search gain"),
    "optimum": SignalInfo("r*", "Known optimum"),
    "shortfall": SignalInfo("ΔJ", "Cost lost against the optimum"),
    "z": SignalInfo("z", "Prediction error"),
    "x": SignalInfo("x", "Plant state"),
}
SCALARS = frozenset({"lambda", "J", "shortfall"})


class Layout:
    """``names`` lists the channels in column order; ``signals`` gives each signal's columns."""

    def __init__(self, scenario: Scenario) -> None:
        self.names: list[str] = []
        self.signals: dict[str, slice] = {}
        regressors = scenario.sizes.regressors
        widths = scenario.widths
        for signal in filter(widths.get, SIGNALS):
            width = widths[signal]
            self.signals[signal] = slice(len(self.names), len(self.names) + width)
            if signal in SCALARS:
                self.names.append(signal)
            elif signal == "theta":
                places = (divmod(index, regressors) for index in range(width))
                self.names += [f"theta_{row + 1}_{column + 1}" for row, column in places]
            else:
                self.names += [f"{signal}{index + 1}" for index in range(width)]

    def columns(self, signals: Iterable[str]) -> list[int]:
        """Of these signals' channels, one after the other."""
        everything = range(len(self.names))
        return [column for signal in signals for column in everything[self.signals[signal]]]
