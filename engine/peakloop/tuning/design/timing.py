"""The sample time and the run's length."""

import math

import numpy as np

from peakloop.analysis.previews.command import over_time
from peakloop.analysis.words import seconds
from peakloop.core import limits
from peakloop.core.errors import ScenarioError
from peakloop.scenario import Scenario
from peakloop.tuning.design.prior import delay_steps
from peakloop.tuning.design.process import Process, growth_rate

# Samples in a response time. Fewer cost speed, and more only cost computing and add noise.
_USUAL_SAMPLES, _MOST_SAMPLES = 15, 40
_SAMPLES_IN_DEAD_TIME = 3, 20
# Each of those adds a column to θ for every input and output. With many, so many columns will do.
_COLUMNS_IN_DEAD_TIME, _FEWEST_IN_DEAD_TIME = 48, 4
# In radians a sample: of a resonance that has to be seen, and of an unstable pole's growth.
_RESONANCE, _GROWTH = 0.5, 0.1
_LIGHT_DAMPING = 0.3
# A sample this many response times long shows nothing of the plant but its gain.
_FAR_TOO_SLOW = 20
# An unstable plant that grows e²-fold in a sample is past holding.
_FAR_TOO_UNSTABLE = 2
_ROUND = np.array([1, 2, 2.5, 5, 10])
# An event later than so many response times is not looked for.
_LATEST = 1e5
_STEADY_TIMES = 60


def sample_time(process: Process) -> tuple[float, str]:
    quickest, delay, poles = float(process.times.min()), process.dead_time, process.poles
    wanted = quickest / _USUAL_SAMPLES
    if delay:
        wanted = min(wanted, max(delay / _SAMPLES_IN_DEAD_TIME[0], quickest / _MOST_SAMPLES))
    ringing = np.abs(poles[np.abs(poles.real) < _LIGHT_DAMPING * np.abs(poles)])
    if len(ringing):
        wanted = min(wanted, max(_RESONANCE / ringing.max(), quickest / _MOST_SAMPLES))
    if growth := growth_rate(poles):
        wanted = min(wanted, _GROWTH / growth)
    channels = len(process.scale.y) + len(process.scale.u)
    most = np.clip(_COLUMNS_IN_DEAD_TIME / channels, _FEWEST_IN_DEAD_TIME, _SAMPLES_IN_DEAD_TIME[1])
    wanted = max(wanted, delay / most, process.time / (5 * _MOST_SAMPLES))
    choices = _ROUND * 10.0 ** math.floor(math.log10(wanted))
    chosen = float(f"{choices[np.abs(np.log(choices / wanted)).argmin()]:.2g}")
    return chosen, (
        f"The plant answers in about {seconds(quickest)}, and this gives "
        f"{quickest / chosen:.0f} samples in that time."
    )


def check_sample_time(process: Process, given: float) -> None:
    instead = f"Use about {sample_time(process)[0]:g} s, or leave it out."
    growth = growth_rate(process.poles)
    if growth * given > _FAR_TOO_UNSTABLE:
        fault = f"too slow: the plant's error doubles every {seconds(math.log(2) / growth)}"
    elif given > _FAR_TOO_SLOW * process.time:
        fault = f"too slow: the plant has answered after {seconds(process.time)}"
        instead += " If the rig cannot sample faster, write the plant as a plain gain."
    elif (steps := delay_steps(process, given)) >= limits.ORDER - 1:
        fault = (
            f"too fast: the dead time is {steps:,} samples, and a model holds {limits.ORDER - 2}"
        )
    else:
        return
    raise ScenarioError.at("sample_time", f"A sample time of {given:g} s is far {fault}. {instead}")


def slewing(scenario: Scenario, process: Process) -> float:
    """How long the control takes, at its rate limit, to make a typical change, brake and return."""
    _, _, fall, rise = scenario.control_limits
    rates = np.minimum(-fall, rise) / scenario.sample_time
    return 3 * float(np.max(process.scale.u[rates > 0] / rates[rates > 0], initial=0))


def last_event(scenario: Scenario, time: float) -> float:
    """When the command, the cost or a load last changes. If never, time to see it well."""
    sizes, plant, search = scenario.sizes, scenario.plant, scenario.command.search
    counts = {"r": sizes.tracked, "y": sizes.outputs, "u": sizes.inputs, "x": sizes.states}
    anywhere = {f"{name}{i + 1}": 1.0 for name, count in counts.items() for i in range(count)}
    times = np.append(0, np.geomspace(time / 100, _LATEST * time, 4000))
    latest = 0.0
    for given in (
        search.cost if search else scenario.command.given,
        plant.disturbance,
        plant.disturbance_table,
    ):
        if given is None:
            continue
        values = np.nan_to_num(over_time(scenario, given, times, **anywhere), posinf=0, neginf=0)
        size = np.ptp(values, axis=0)
        (moves,) = np.nonzero((np.abs(values - values[-1]) > 1e-3 * size).any(axis=1))
        if len(moves) and times[moves[-1]] < times[-1] / 2:
            latest = max(latest, times[moves[-1] + 1])
        elif len(moves):
            # It has shown its whole range by about a period. A ramp never has.
            seen = np.maximum.accumulate(values) - np.minimum.accumulate(values)
            whole = times[(seen >= 0.9 * size).all(axis=1).argmax()]
            latest = max(latest, _STEADY_TIMES * time, 3 * whole * (whole < times[-1] / 100))
    return float(latest)
