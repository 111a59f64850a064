"""What the templates need to know of identification and MPC, and what of MPC they cannot do."""

from collections.abc import Iterator

import numpy as np

from peakloop.codegen.parts import Description
from peakloop.codegen.writing import Constant
from peakloop.controllers.pcac.estimation import estimator, forgetting, outliers
from peakloop.controllers.pcac.estimation.noise_model import new_noise_model
from peakloop.controllers.sections.mpc import weight_blocks
from peakloop.core.arrays import Floats
from peakloop.core.errors import Problem, ScenarioError
from peakloop.scenario import Scenario

# The engine's own: where R + R_δ is singular, moves weigh this share of the largest error weight.
_RIDGE = 1e-10
# Each of three attempts may add, release and add again each limit.
_ITERATIONS_PER_LIMIT = 9


def describe_pcac(code: Description, scenario: Scenario) -> None:
    _describe_estimation(code, scenario)
    if scenario.identification.adapt:
        _describe_adaptation(code, scenario)
    _describe_planning(code, scenario)


def _describe_estimation(code: Description, scenario: Scenario) -> None:
    settings, sizes = scenario.identification, scenario.sizes
    noise = new_noise_model(scenario.context)
    code.sizes |= {
        "CHANNELS": sizes.outputs + sizes.inputs,
        "ORDER": settings.order,
        "REGRESSORS": sizes.regressors,
        "FILTER_TERMS": len(noise.polynomial),
        "HISTORY": settings.order + 1,
        "FILTERED_HISTORY": settings.order + len(noise.polynomial),
    }
    code.choices |= {
        "adapts": settings.adapt,
        "feedthrough": settings.feedthrough,
        "incremental": settings.incremental,
        "filters": len(noise.polynomial) > 1,
        "window": None,
    }
    code.define(
        FIRST_MODEL=Constant(settings.initial_model(sizes), "[-F1 ... -Fn, G0 ... Gn]"),
        FILTER_POLE=Constant(noise.pole),
        FILTER_POLYNOMIAL=Constant(noise.polynomial, "T"),
        AMPLIFICATION=Constant(noise.amplification, "the most that D/T enlarges rounding"),
    )


def _describe_adaptation(code: Description, scenario: Scenario) -> None:
    context, settings, sizes = scenario.context, scenario.identification, scenario.sizes
    start = estimator.new_estimator(context, np.zeros(sizes.outputs * (1 + sizes.regressors)))
    rule, judge = forgetting.new_forgetting(context), outliers.new_outliers(context)
    upper = np.triu_indices(sizes.regressors)
    code.sizes["INFORMATION"] = len(upper[0])
    code.choices |= {
        "resetting": settings.resetting,
        "resting": "FIRST_INFORMATION" if settings.r_inf is None else "RESTING_INFORMATION",
        "outliers": bool(judge.limit),
        "dead_zone": bool(settings.dead_zone),
    }
    if rule.rule != forgetting.Rule.CONSTANT:
        windows = dict(settings.forgetting)
        code.choices["window"] = windows["type"]
        code.sizes |= {
            "SHORT_WINDOW": windows["short_window"],
            "LONG_WINDOW": windows["long_window"],
            "WINDOW": windows["long_window"] + 1,
        }
    code.define(
        FIRST_INFORMATION=Constant(start.information[upper], "the inverse of p0, packed"),
        RESTING_INFORMATION=Constant(start.resting[upper], "r_inf, packed"),
        RELATIVE_FLOOR=Constant(estimator._RELATIVE_FLOOR),
        ABSOLUTE_FLOOR=Constant(code.by_type(estimator._ABSOLUTE_FLOOR, 1e-20)),
        LARGEST_SHARE=Constant(code.by_type(1e100, 1e15)),
        FORGETTING_FACTOR=Constant(rule.factor),
        ETA=Constant(rule.eta),
        TEST_SCALE=Constant(rule.scale),
        TEST_THRESHOLD=Constant(rule.threshold),
        ERROR_ROUNDING=Constant(code.by_type(forgetting.ROUNDING, 1e-6), "of the signals' size"),
        DEPENDENT=Constant(code.by_type(forgetting._DEPENDENT, 1e-5), "of an error's variance"),
        DEAD_ZONE=Constant(settings.dead_zone, "of the filtered control"),
        OUTLIER_LIMIT=Constant(judge.limit),
        OUTLIER_FADING=Constant(judge.fading, "a wild sample dies out at least so fast"),
        OUTLIER_PATIENCE=Constant(judge.patience, "more than one wild sample can cause", "long"),
        LEAST_JUDGED=Constant(outliers._LEAST_SAMPLES, type="long"),
        SPREAD_MEMORY=Constant(outliers._MEMORY, type="long"),
        SPREAD_PER_SIZE=Constant(outliers._SPREAD_PER_SIZE, "for Gaussian noise"),
    )


def _describe_planning(code: Description, scenario: Scenario) -> None:
    setting, sizes, horizon = scenario.setting, scenario.sizes, scenario.mpc.horizon
    matrix, offset = scenario.output_limits
    weights = _weights(scenario)
    slack = weights.pop("S", np.zeros((1, 0, 0)))
    tracked = setting.tracked * setting.scale.y / setting.tracked_scale[:, None]
    sums, inputs = bool(weights["Qi"].any()), sizes.inputs
    width = 2 * inputs + scenario.identification.order * sizes.outputs + sums * sizes.tracked + 1
    code.sizes |= {
        "HORIZON": horizon,
        "PLANNED": inputs + len(matrix),
        "LIMITS": 2 * inputs + len(matrix),
        "TRIANGLE": width * (width + 1) // 2,
        "GAINS": inputs * width - inputs * (inputs - 1) // 2,
    }
    if scenario.context.previews:
        code.sizes["PREVIEW"] = horizon
    code.choices |= {
        "previews": scenario.context.previews,
        "sums": sums,
        "softs": len(matrix) > 0,
        "anti_windup": scenario.mpc.anti_windup,
        "weighs_control": weights["R"].any(),
        "ridge": _is_singular(weights["R"] + weights["Rdelta"]),
        "iterations": _ITERATIONS_PER_LIMIT * horizon * code.sizes["LIMITS"] + 20,
        "roots": {
            name: _by_stage(code, f"{name.upper()}_ROOT", _roots(blocks))
            for name, blocks in weights.items()
        },
        "slack_weight": _by_stage(code, "SLACK_WEIGHT", np.diagonal(slack, axis1=1, axis2=2)),
    }
    largest = max(np.abs(tracked.T @ weights[name] @ tracked).max() for name in ("Q", "Qi"))
    code.define(
        TRACKED=Constant(tracked, "the scaled outputs that each command is for"),
        CONSTRAINT=Constant(matrix * setting.scale.y, "times the scaled outputs, under CEILING"),
        CEILING=Constant(-offset - matrix @ setting.origin.y),
        RIDGE=Constant(_RIDGE * (largest or 1)),
        LEAST_RIDGE=Constant(code.by_type(1e-200, 1e-30)),
        LEAST_OVERRIDE=Constant(code.by_type(1e-6, 1e-3), "of u's reach. Less is rounding"),
        BROKEN=Constant(code.by_type(1e-12, 1e-6), "a limit is broken by more than this share"),
        COMPLIANCE=Constant(code.by_type(1e-10, 1e-4), "over the cost's own curvature"),
        MOST_GIVE=Constant(code.by_type(1e-6, 1e-2), "of a compliant limit, over its terms' size"),
        STIFF=Constant(code.by_type(1e6, 1e3), "times the last stage's curvature"),
        LEAST_PULL=Constant(code.by_type(1e-10, 1e-5), "less, on a stiff control, may be rounding"),
        DOUBT_GROWTH=Constant(16),
    )


def _by_stage(code: Description, name: str, table: Floats) -> str:
    """Defines a table with a row for all stages or for each, and gives the C for a stage's row."""
    varies = len(table) > 1
    code.constants[name] = Constant(table if varies else table[0])
    return f"{name}[stage]" if varies else name


def _weights(scenario: Scenario) -> dict[str, Floats]:
    """Each weight's blocks: one for all stages, or one for each."""
    mpc, sizes = scenario.mpc, scenario.sizes
    given = {
        "mpc.Q": (mpc.Q, sizes.tracked),
        "mpc.Qi": (mpc.Qi, sizes.tracked),
        "mpc.R": (mpc.R, sizes.inputs),
        "mpc.Rdelta": (mpc.Rdelta, sizes.inputs),
    }
    if constraint := mpc.output_constraint:
        given["mpc.output_constraint.S"] = constraint.S, len(constraint.C)
    weights: dict[str, Floats] = {}
    problems: list[Problem] = []
    for path, (weight, size) in given.items():
        blocks = weight_blocks(weight, size, mpc.horizon)
        problems += _weight_problems(path, blocks, size)
        if blocks.shape[1] != size:
            stages = np.arange(mpc.horizon)
            blocks = blocks.reshape(mpc.horizon, size, mpc.horizon, size)[stages, :, stages]
        weights[path.rpartition(".")[2]] = blocks
    if problems:
        raise ScenarioError(problems)
    return weights


def _weight_problems(path: str, blocks: Floats, size: int) -> Iterator[Problem]:
    entry = np.arange(blocks.shape[1])
    if path.endswith(".S") and (blocks * (entry[:, None] != entry)).any():
        message = "C export cannot couple one slack with another. Give a number or a diagonal."
        yield Problem(path, message)
    elif (blocks * (entry[:, None] // size != entry // size)).any():
        yield Problem(
            path,
            "C export cannot couple one step of the horizon with another. Give a number, a "
            "diagonal or one step's matrix.",
        )


def _with_unit_diagonal(blocks: Floats) -> tuple[Floats, Floats]:
    """And the scales that were divided out, so that no channel's units matter."""
    diagonal = np.diagonal(blocks, axis1=1, axis2=2)
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    return blocks / (scale[:, :, None] * scale[:, None, :]), scale


def _is_singular(blocks: Floats) -> bool:
    return bool(np.linalg.eigvalsh(_with_unit_diagonal(blocks)[0]).min() <= _RIDGE)


def _roots(blocks: Floats) -> Floats:
    """L with LᵀL = W, for each positive semidefinite block W."""
    unit, scale = _with_unit_diagonal(blocks)
    values, vectors = np.linalg.eigh(unit)
    return np.sqrt(values.clip(0))[:, :, None] * vectors.swapaxes(1, 2) * scale[:, None, :]
