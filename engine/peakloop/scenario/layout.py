"""Which signals a run records, and in which columns."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from peakloop.scenario import Scenario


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


def _widths(scenario: Scenario) -> dict[str, int]:
    # The scenario's own checks count channels, so this module cannot import it at the top.
    from peakloop.optimum import knows_best_cost

    sizes, command = scenario.sizes, scenario.command
    seeking = int(command.type == "ecg")
    widths = {
        "r": sizes.tracked,
        "y": sizes.outputs,
        "u": sizes.inputs,
        "e": sizes.tracked,
        "lambda": 1,
        "J": seeking,
        "theta": sizes.outputs * sizes.regressors,
        **dict.fromkeys(("estimate", "gradient", "amplitude", "gain"), seeking * sizes.tracked),
        "optimum": 0 if getattr(command, "optimum", None) is None else sizes.tracked,
        "shortfall": int(knows_best_cost(scenario)),
        "z": sizes.outputs,
        "x": 0 if scenario.plant.type == "transfer_function" else sizes.states,
    }
    return {signal: width for signal, width in widths.items() if width}


def channel_count(scenario: Scenario) -> int:
    return sum(_widths(scenario).values())


class Layout:
    """``names`` lists the channels in column order; ``signals`` gives each signal's columns."""

    def __init__(self, scenario: Scenario) -> None:
        self.names: list[str] = []
        self.signals: dict[str, slice] = {}
        regressors = scenario.sizes.regressors
        for signal, width in _widths(scenario).items():
            self.signals[signal] = slice(len(self.names), len(self.names) + width)
            if signal in SCALARS:
                self.names.append(signal)
            elif signal == "theta":
                places = (divmod(index, regressors) for index in range(width))
                self.names += [f"theta_{row + 1}_{column + 1}" for row, column in places]
            else:
                self.names += [f"{signal}{index + 1}" for index in range(width)]
