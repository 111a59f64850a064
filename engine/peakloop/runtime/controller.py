"""ECG and PCAC as a plain object, for a user's own simulator or test rig."""

from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from peakloop.core.arrays import Floats
from peakloop.formula import variables
from peakloop.runtime.divergence import explain_step
from peakloop.runtime.loop import Outcome, new_loop, respond
from peakloop.runtime.schedule import Schedule
from peakloop.runtime.warmup import compile_with_notice
from peakloop.scenario import Scenario
from peakloop.scenario.layout import SCALARS, Layout
from peakloop.scenario.loading import Source, load, read_source

_ROWS = 256
_PAUSED, _NEEDS_SOLVER = int(Outcome.PAUSED), int(Outcome.NEEDS_SOLVER)
_OF_THE_PLANT = ("x", "optimum", "shortfall")


class Controller:
    """Takes each step's measurements and returns the next control.

    Apply ``controller.u``, measure, and call ``step``; what it returns is the new ``u``. The
    scenario's plant gives only the numbers of inputs and outputs. A dict or a file may leave it
    out, along with ``steps`` and the command's formula. Then ``inputs`` and ``outputs`` give those
    numbers, which are otherwise 1.
    """

    def __init__(
        self, scenario: Source, *, inputs: int | None = None, outputs: int | None = None
    ) -> None:
        self._has_formula = True
        if not isinstance(scenario, Scenario):
            scenario, self._has_formula = _completed(read_source(scenario), inputs, outputs)
        self._scenario = scenario = load(scenario)
        for name, count in ("inputs", inputs), ("outputs", outputs):
            if count not in (None, actual := getattr(scenario.sizes, name)):
                raise ValueError(
                    f"{name}: The scenario's plant has {actual}. Leave one of them out."
                )
        compile_with_notice()
        self._layout = Layout(scenario)
        self._loop, self._solver = new_loop(scenario, self._layout)
        self._schedule = Schedule(scenario, self._layout, self._loop.preview)
        search = scenario.command.search
        self._seeks = search is not None
        names = variables(search.cost, scenario.setting.constants) if search else set()
        self._needs_state = any(name[0] == "x" for name in names)
        self._control = self._loop.controller.actuator.control
        self._row, self._state = np.zeros(len(self._layout.names)), np.zeros(scenario.sizes.states)
        self._output, self._acting = (self._row[self._layout.signals[name]] for name in "yu")
        self._measured, self._cost = np.zeros(len(self._output)), np.zeros(1)
        self._given = np.zeros((1, scenario.sizes.tracked))
        self._commands = self._schedule.commands(0, _ROWS)
        self._steps, self._first_command, self._failure = 0, 0, ""
        # Calling the compiled code directly spares a check of every array's type at every step.
        arguments = self._loop, self._row, self._given, 0.0, 0.0, self._state
        self._respond = respond.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]

    @property
    def u(self) -> Floats:
        """The control to apply now. At first it is ``operating_point.u``."""
        return self._control.copy()

    @property
    def steps_done(self) -> int:
        return self._steps

    @property
    def solver_counts(self) -> dict[str, int]:
        """``shortcut_steps``, ``osqp_steps`` and ``fallback_steps``, as in a run's metrics."""
        return self._solver.counts()

    def __getitem__(self, signal: str) -> Any:
        """The latest step's value of a signal, such as ``r``, ``theta`` or ``lambda``."""
        known = [name for name in self._layout.signals if name not in _OF_THE_PLANT]
        if signal not in known:
            raise KeyError(f"This controller has no {signal!r}. Use one of {', '.join(known)}.")
        if not self._steps:
            raise KeyError(f"There is no {signal!r} yet. Call step first.")
        values = self._row[self._layout.signals[signal]]
        return float(values[0]) if signal in SCALARS else values.copy()

    # Python would otherwise iterate by asking for controller[0], controller[1] and so on.
    __iter__ = None

    def step(
        self,
        y: ArrayLike,
        cost: float | None = None,
        *,
        x: ArrayLike | None = None,
        command: ArrayLike | None = None,
    ) -> Floats:
        """Takes the outputs y_k, measured under ``u``, and returns the control for the next step.

        With ECG, ``cost`` is the measured J_k. Without it the scenario's formula is used, which
        needs ``x`` if it reads the state. With a signal, ``command`` replaces r_k and is held over
        the horizon. A bad argument raises ValueError and changes nothing.
        """
        if self._failure:
            raise RuntimeError(self._failure)
        _fill(self._measured, y, "y")
        if x is not None:
            _fill(self._state, x, "x")
        if (command if self._seeks else cost) is not None:
            wrong, kind = ("command", "signal") if self._seeks else ("cost", "ecg")
            raise ValueError(f"{wrong}: Leave it out, or set command.type to {kind}.")
        commands, self._cost[0] = self._given, np.inf
        if cost is not None:
            _fill(self._cost, cost, "cost")
        elif command is not None:
            _fill(commands[0], command, "command")
        elif not self._has_formula:
            needed = "cost" if self._seeks else "command"
            raise ValueError(f"{needed}: The scenario has no formula for it. Pass it at each step.")
        elif self._needs_state and x is None:
            raise ValueError("x: command.cost reads the state. Pass x, or the measured cost.")
        elif not self._seeks:
            commands = self._scheduled()
        self._output[:], self._acting[:] = self._measured, self._control
        time = self._steps * self._scenario.sample_time
        outcome = self._respond(self._loop, self._row, commands, self._cost[0], time, self._state)
        self._steps += 1
        if outcome == _NEEDS_SOLVER:
            self._solver.improve()
        elif outcome != _PAUSED:
            self._control[:] = self._acting
            self._failure = explain_step(self._scenario, self._layout, self._steps - 1, self._row)
            raise RuntimeError(self._failure)
        return self._control.copy()

    def _scheduled(self) -> Floats:
        """The scenario's own command for this step, and its preview."""
        if self._steps - self._first_command >= _ROWS:
            self._first_command = self._steps
            self._commands = self._schedule.commands(self._steps, _ROWS)
        row = self._steps - self._first_command
        return self._commands[row : row + 1 + self._loop.preview]


def _fill(target: Floats, given: Any, name: str) -> None:
    try:
        values = [given] if isinstance(given, float) else np.asarray(given, float).ravel().tolist()
    except (TypeError, ValueError):
        raise ValueError(f"{name}: Give numbers, not {type(given).__name__}.") from None
    if len(values) != len(target):
        raise ValueError(f"{name}: There are {len(values)} values; give {len(target)}.")
    if not sum(map(abs, values)) <= 1e150:
        raise ValueError(f"{name}: {values} is not finite. Repeat the last good measurement.")
    target[:] = values


def _completed(
    data: Mapping[str, Any], inputs: int | None, outputs: int | None
) -> tuple[dict[str, Any], bool]:
    """Stand-ins for what only a simulation needs, and whether the command has its own formula."""
    formulas = {"dynamics": ["0"], "outputs": ["0"] * (1 if outputs is None else outputs)}
    plant = {"type": "nonlinear", "inputs": 1 if inputs is None else inputs, **formulas}
    completed = {"steps": None if data.get("duration") else 1, "plant": plant, **data}
    command = data.get("command")
    if not isinstance(command, Mapping) or {"cost", "expression", "table"} & set(command):
        return completed, True
    formula = "cost" if command.get("type") == "ecg" else "expression"
    return {**completed, "command": {**command, formula: "0"}}, False
