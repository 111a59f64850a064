"""The controller as a plain object, for a user's own simulator or test rig."""

import math
import os
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum
from typing import Any, Self

import numba
import numpy as np
from numpy.typing import ArrayLike

from peakloop.core.arrays import Floats
from peakloop.core.errors import ScenarioError
from peakloop.formula import variables
from peakloop.runtime import saved
from peakloop.runtime.divergence import explain_step
from peakloop.runtime.loop import Outcome, new_loop, respond
from peakloop.runtime.memory import Memory, carry_over, memory_of
from peakloop.runtime.readings import Reading, fill
from peakloop.runtime.relimiting import fit_search, limits_of, with_limits, within_reach
from peakloop.runtime.report import Report
from peakloop.runtime.schedule import Schedule
from peakloop.runtime.uplink import Uplink
from peakloop.runtime.warmup import compile_with_notice
from peakloop.scenario import Scenario, parse_scenario
from peakloop.scenario.layout import SCALARS, Layout
from peakloop.scenario.loading import Source, load, read_source
from peakloop.scenario.stand_ins import OF_THE_PLANT, completed, measured_channels, portable

_ROWS = 256
_PAUSED, _NEEDS_SOLVER = int(Outcome.PAUSED), int(Outcome.NEEDS_SOLVER)
# What ``respond`` takes for a cost that is missing, and for one that the formula is to give.
_MISSING, _BY_FORMULA = math.nan, math.inf


class _Argument(Enum):
    LEFT_OUT = 0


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
        has_formula = True
        if not isinstance(scenario, Scenario):
            scenario, has_formula = completed(read_source(scenario), inputs, outputs)
        scenario = load(scenario)
        for name, count in ("inputs", inputs), ("outputs", outputs):
            if count not in (None, actual := getattr(scenario.sizes, name)):
                raise ValueError(
                    f"{name}: The scenario's plant has {actual}. Leave one of them out."
                )
        self._begin(scenario, scenario, has_formula)

    def _begin(self, scenario: Scenario, limited: Scenario, has_formula: bool) -> None:
        compile_with_notice()
        self._scenario, self._limited, self._has_formula = scenario, limited, has_formula
        self._layout, sizes = Layout(scenario), scenario.sizes
        self._loop, self._solver = new_loop(limited, self._layout)
        self._schedule = Schedule(scenario, self._layout, self._loop.preview)
        search = scenario.command.search
        self._seeks = search is not None
        names = variables(search.cost, scenario.setting.constants) if search else set()
        self._states_read, self._outputs_read = (
            [int(name[1:]) - 1 for name in names if name[0] == signal] for signal in "xy"
        )
        self._control = self._loop.controller.actuator.control
        self._row, self._state = np.zeros(len(self._layout.names)), np.zeros(sizes.states)
        self._output, self._acting = (self._row[self._layout.signals[name]] for name in "yu")
        self._measured, self._applied = np.zeros(sizes.outputs), np.zeros(sizes.inputs)
        self._cost, self._given = np.zeros(1), np.zeros((1, sizes.tracked))
        self._commands = self._schedule.commands(0, _ROWS)
        self._steps, self._first_command, self._failure = 0, 0, ""
        self._report: Report | None = None
        self._reported = np.zeros(0, np.intp)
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
        known = [name for name in self._layout.signals if name not in OF_THE_PLANT]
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
        y: Reading,
        cost: Reading | _Argument = _Argument.LEFT_OUT,
        *,
        x: Reading = None,
        command: ArrayLike | None = None,
        applied: Reading = None,
    ) -> Floats:
        """Takes the outputs y_k, and returns the control for the next step.

        ``applied`` is the control that really acted at this sample, if that was not ``u``. A ``y``
        of None is missing, as is a None among its channels: the model bridges the gap.

        With ECG, ``cost`` is the measured J_k, and ``[None]`` a missing one. Without it the
        scenario's formula is used, which needs ``x`` if it reads the state. Where there is no
        formula, a plain None is missing too. With a signal, ``command`` replaces r_k and is held
        over the horizon. A bad argument raises ValueError and changes nothing.
        """
        if self._failure:
            raise RuntimeError(self._failure)
        has_gaps = fill(self._measured, y, "y")
        if x is not None:
            has_gaps |= fill(self._state, x, "x")
        acting = self._control
        if applied is not None:
            acting = self._applied
            if fill(acting, applied, "applied"):
                np.copyto(acting, self._control, where=np.isnan(acting))
        if self._seeks:
            if command is not None:
                raise ValueError("command: Leave it out, or set command.type to signal.")
            commands, measured = self._given, self._cost_from(cost, x is not None, has_gaps)
        else:
            if cost is not None and cost is not _Argument.LEFT_OUT:
                raise ValueError("cost: Leave it out, or set command.type to ecg.")
            commands, measured = self._commands_from(command), _BY_FORMULA
        self._output[:], self._acting[:] = self._measured, acting
        time = self._steps * self._scenario.sample_time
        outcome = self._respond(self._loop, self._row, commands, measured, time, self._state)
        self._steps += 1
        if outcome == _NEEDS_SOLVER:
            if within_reach(self._loop):
                self._solver.improve()
            else:
                self._solver.give_up()
        elif outcome != _PAUSED:
            self._control[:] = self._acting
            self._failure = explain_step(self._scenario, self._layout, self._steps - 1, self._row)
        if self._report:
            self._report.add(self._row[self._reported].astype("<f8", copy=False).tobytes())
        if self._failure:
            if self._report:
                self._report.end("diverged", self._failure)
            raise RuntimeError(self._failure)
        return self._control.copy()

    def _cost_from(self, cost: Reading | _Argument, has_state: bool, has_gaps: bool) -> float:
        if cost is not _Argument.LEFT_OUT and (cost is not None or not self._has_formula):
            fill(self._cost, cost, "cost")
            return float(self._cost[0])
        if self._has_formula and (has_state or not self._states_read):
            # A formula may hide a NaN, as a comparison does, so it is not asked.
            unknown = has_gaps and (
                np.isnan(self._measured[self._outputs_read]).any()
                or np.isnan(self._state[self._states_read]).any()
            )
            return _MISSING if unknown else _BY_FORMULA
        if np.isnan(self._measured).all():
            return _MISSING
        if self._has_formula:
            raise ValueError("x: command.cost reads the state. Pass x, or the measured cost.")
        raise ValueError("cost: The scenario has no formula for it. Pass it at each step.")

    def _commands_from(self, command: ArrayLike | None) -> Floats:
        """The command for this step and, if it is the scenario's own, its preview."""
        if command is not None:
            fill(self._given[0], command, "command", gaps=False)
            return self._given
        if not self._has_formula:
            raise ValueError("command: The scenario has no formula for it. Pass it at each step.")
        if self._steps - self._first_command >= _ROWS:
            self._first_command = self._steps
            self._commands = self._schedule.commands(self._steps, _ROWS)
        row = self._steps - self._first_command
        return self._commands[row : row + 1 + self._loop.preview]

    @property
    def search_held(self) -> bool:
        return bool(self._loop.command.search.clock["held"][0])

    def hold_search(self) -> None:
        """The command rests at the search's estimate, without dither, and costs are ignored."""
        self._hold(True)

    def resume_search(self) -> None:
        """Goes on from that estimate. A change of the cost during the hold moves nothing."""
        self._hold(False)

    def _hold(self, held: bool) -> None:
        if not self._seeks:
            raise ValueError("This controller has no search. Set command.type to ecg.")
        self._loop.command.search.clock["held"] = held

    def set_limits(self, **limits: Any) -> None:
        """Changes limits from the next ``step`` on, and keeps all that has been learned.

        The names are the scenario's: ``u_min``, ``u_max``, ``du_min``, ``du_max`` and
        ``output_constraint``, and a search's ``minimum`` and ``maximum``. None lifts one. A fault
        raises ``ScenarioError`` and changes nothing.
        """
        limited = with_limits(self._limited, limits)
        if limits_of(limited) != limits_of(self._limited):
            loop, solver = new_loop(limited, self._layout)
            carry_over(self._loop, loop)
            fit_search(loop)
            self._limited, self._loop, self._solver = limited, loop, solver
            self._control = loop.controller.actuator.control

    def report_to(
        self,
        address: str,
        token: str | None = None,
        *,
        name: str | None = None,
        tags: Iterable[str] = (),
        notes: str = "",
        buffer: int | None = None,
    ) -> Report:
        """Records the coming steps as a live run on a server, until the report is closed.

        Neither this nor ``step`` waits for the server, or fails with it. While it is away, the
        latest ``buffer`` samples are kept: by default, as many as fit in 32 MiB.
        """
        if self._report and self._report.is_open:
            raise ValueError("This controller is reporting already. Close that report first.")
        scenario, channels = self._scenario, measured_channels(self._layout)
        with suppress(ScenarioError):  # new limits may leave out the operating point
            scenario = parse_scenario(self._limited.to_dict())
        run = {"scenario": portable(scenario), "channels": channels, "notes": notes}
        run |= {"name": name or scenario.name, "tags": [tags] if isinstance(tags, str) else [*tags]}
        report = Report(Uplink(address, token), run, buffer, lambda: self.solver_counts)
        self._reported = np.flatnonzero(np.isin(self._layout.names, channels))
        self._report = report
        return report

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes all that ``restore`` needs to go on to the bit, as JSON."""
        saved.write(self._saved(), path)

    @classmethod
    def restore(cls, path: str | os.PathLike[str]) -> Self:
        """The controller that ``save`` wrote. A faulty file raises ValueError."""
        controller = cls.__new__(cls)
        try:
            controller.__setstate__(saved.read(path))
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)} cannot be restored. {error}") from None
        return controller

    def _saved(self) -> saved.Saved:
        return saved.Saved(
            scenario=self._scenario.to_dict(),
            has_formula=self._has_formula,
            limits={} if self._limited is self._scenario else limits_of(self._limited),
            steps=self._steps,
            failure=self._failure,
            state=saved.encoded(memory_of(self._loop)),
            latest=saved.encoded(self._latest()),
            warm_start=saved.encoded(self._solver.warm_start()),
        )

    def _latest(self) -> Memory:
        signals = self._layout.signals.items()
        return {name: self._row[columns] for name, columns in signals if name not in OF_THE_PLANT}

    def __getstate__(self) -> dict[str, Any]:
        return dict(self._saved())

    def __setstate__(self, data: Any) -> None:
        found = saved.checked(data)
        scenario = parse_scenario(found.scenario)
        limited = with_limits(scenario, found.limits) if found.limits else scenario
        self._begin(scenario, limited, found.has_formula)
        self._steps, self._failure = found.steps, found.failure
        saved.load_into(memory_of(self._loop), found.state, "state")
        saved.load_into(self._latest(), found.latest, "latest")
        self._solver.set_warm_start(saved.decoded(found.warm_start, "warm_start"))
        if not np.isfinite(self._control).all():
            raise ValueError("state.control is not finite.")
