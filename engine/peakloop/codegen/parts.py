"""What the templates need to know of each part. The numbers come from the engine's own states."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from peakloop.codegen.writing import Constant
from peakloop.commands.search import correlation
from peakloop.commands.search import step as search_step
from peakloop.controllers.pid.step import new_pid
from peakloop.scenario import Scenario


@dataclass
class Description:
    """``single`` is whether it is in float. A constant that no code uses is left out."""

    single: bool
    sizes: dict[str, int] = field(default_factory=dict)
    constants: dict[str, Constant] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)

    def define(self, **constants: Constant) -> None:
        self.constants |= constants

    def by_type(self, double: float, single: float) -> float:
        return single if self.single else double


def describe_signals(code: Description, scenario: Scenario) -> None:
    setting, sizes = scenario.setting, scenario.sizes
    code.sizes |= {"INPUTS": sizes.inputs, "OUTPUTS": sizes.outputs, "COMMANDS": sizes.tracked}
    code.define(
        SAMPLE_TIME=Constant(scenario.sample_time, "seconds"),
        Y_ORIGIN=Constant(setting.origin.y, "the operating point"),
        U_ORIGIN=Constant(setting.origin.u, "the operating point, and the first control"),
        COMMAND_ORIGIN=Constant(setting.tracked @ setting.origin.y),
        Y_SCALE=Constant(setting.scale.y, "a typical change"),
        U_SCALE=Constant(setting.scale.u),
        COMMAND_SCALE=Constant(setting.tracked_scale),
        FOLLOWED=Constant(setting.tracked, "the outputs that each command is for"),
        FIRST_LIMITS=Constant(np.column_stack(scenario.control_limits)),
        LARGEST=Constant(code.by_type(1e150, 1e18), "its square is still finite"),
        SMALLEST=Constant(code.by_type(1e-290, 1e-36), "just short of underflow"),
        ROUNDING=Constant(code.by_type(1e-15, 5e-7), "a few units in the last place"),
    )


def describe_search(code: Description, scenario: Scenario) -> None:
    ecg = scenario.command.search
    code.choices["searches"] = ecg is not None
    if ecg is None:
        return
    search = search_step.new_search(ecg, scenario.setting)
    seekers = search.seekers
    code.choices |= {
        "correlates": search.correlates,
        "normalizes": ecg.normalization is not None,
        "attenuation": ecg.attenuation and ecg.attenuation.type,
    }
    if search.correlates:
        code.sizes["CORRELATED"] = len(seekers) + 1
    periods = search_step._SMOOTHING_PERIODS
    turns = seekers["frequency"] * scenario.sample_time / (2 * math.pi * periods)
    code.define(
        DIRECTION=Constant(search.direction, "1 maximizes, and -1 minimizes"),
        FIRST_ESTIMATE=Constant(seekers["estimate"]),
        FIRST_AMPLITUDE=Constant(seekers["amplitude"]),
        FIRST_GAIN=Constant(seekers["gain"]),
        FREQUENCY=Constant(seekers["frequency"], "of the dither, in rad/s", "double"),
        FULL_TURN=Constant(2 * math.pi, type="double"),
        PHASE=Constant(seekers["demodulation_phase"]),
        ATTENUATION_START=Constant(seekers["start_step"][0], "a step", "double"),
        NEWEST_WEIGHT=Constant(search.correlation.weight, "of a sample in the correlation"),
        SMOOTHING=Constant(np.minimum(turns, 1), "of the recorded gradient"),
        STUCK=Constant(search_step._STUCK, "an output that moves less, per dither, is held"),
        SPREAD_ROUNDING=Constant(code.by_type(correlation._ROUNDING, 1e-6)),
        CORRELATION_RIDGE=Constant(code.by_type(correlation._RIDGE, 1e-5)),
    )
    for name in (
        *("minimum", "maximum", "lowpass", "highpass", "demodulation", "normalization"),
        *("min_amplitude", "threshold", "decay"),
        *("min_gain", "amplitude_rate", "gain_rate", "gradient_scale"),
    ):
        code.constants[name.upper()] = Constant(seekers[name])


def describe_pid(code: Description, scenario: Scenario) -> None:
    pid: Any = scenario.controller
    loops = new_pid(pid, scenario.context).loops
    for name in ("kp", "ki", "kd", "filter_time", "setpoint_weight"):
        code.constants[name.upper()] = Constant(loops[name])
