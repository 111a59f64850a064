"""A fit as a brief for ``peakloop design``, and as the plan of a study: YAML with comments."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import yaml

_STEP = 0.25
"""The first command's step, as a share of the range that the output covered."""
_WIDTH = 98


def write_brief(fit: Mapping[str, Any], parametric: bool = False) -> str:
    """From ``Fit.to_dict()``, so that a stored fit can be written too."""
    plant = fit["parametric"]["plant"] if parametric else fit["plant"]
    data = "held-out data" if fit["held_out"] else "the fitted data"
    lines = [
        *_comment(f"Fitted to a log sampled every {fit['sample_time']:g} s."),
        *_comment(f"The model scores {fit['score']:.1f}% on {data}."),
        *(line for warning in fit["warnings"] for line in _comment(f"Warning: {warning}")),
        f"name: {_flow(fit['name'])}",
        *_section("signals", fit["signals"]),
    ]
    if parametric and fit["parametric"]["constants"]:
        lines += _section("constants", fit["parametric"]["constants"])
    lines += ["plant:", f"  type: {plant['type']}"]
    if isinstance(plant["G"], str):
        lines.append(f"  G: {_flow(plant['G'])}")
    else:
        lines += ["  G:  # a row for each output", *(f"    - {_flow(row)}" for row in plant["G"])]
    lines += [
        f"  nominal: {_flow(plant['nominal'])}  # the plant rests here",
        f"  noise_std: {_flow(plant['noise_std'])}  # the sensor's noise in the log",
        "command:",
        "  type: signal",
        "  # A modest step from the nominal output, within the logged range. Put your own here.",
        f"  expression: {_flow(one_or_all(_targets(fit)))}",
        "mpc:",
        "  # The range that the log covered. Widen it to the actuator's real limits.",
    ]
    inputs = [(fit["ranges"][f"u{n}"], rest) for n, rest in enumerate(_nominal(fit, "u"), 1)]
    for field, pick in (("u_min", min), ("u_max", max)):
        # An integrator may rest at an input that the log never held.
        limits = [pick(*span, rest) if span[0] < span[1] else None for span, rest in inputs]
        lines.append(f"  {field}: {_flow(one_or_all(limits))}")
    return "\n".join(lines) + "\n"


def write_study(fit: Mapping[str, Any]) -> str:
    """A plan for ``peakloop study --scenario``, on a design of the parametric brief."""
    lines = [
        "# The plants that the log allows. Name the design with --scenario.",
        "monte_carlo:",
        "  members: 64",
        *(f"  {line}" for line in _section("fields", fit["uncertainty"])),
    ]
    return "\n".join(lines) + "\n"


def _nominal(fit: Mapping[str, Any], signal: str) -> list[float]:
    values = fit["plant"]["nominal"][signal]
    return values if isinstance(values, list) else [values]


def _targets(fit: Mapping[str, Any]) -> list[float]:
    """Outputs that the inputs can hold: on the way to where the middle of their ranges leads."""
    ranges = fit["ranges"]
    rest_u, rest_y = _nominal(fit, "u"), _nominal(fit, "y")
    moves = []
    for number, rest in enumerate(rest_u, 1):
        low, high = ranges[f"u{number}"]
        moves.append(_STEP * (high - low) * (1 if high - rest >= rest - low else -1))
    targets = []
    for row, rest in enumerate(rest_y):
        low, high = ranges[f"y{row + 1}"]
        paths = fit["paths"][row * len(moves) : (row + 1) * len(moves)]
        if any(path["integrates"] for path in paths):
            step = _STEP * (high - low) * (1 if high - rest >= rest - low else -1)
        else:
            gains = [path["gain"]["value"] if "gain" in path else 0.0 for path in paths]
            step = sum(gain * move for gain, move in zip(gains, moves, strict=True))
        targets.append((rest, step, low, high))
    # One factor for all outputs, since scaling them apart could ask for more than the inputs have.
    room = [
        ((high if step > 0 else low) - rest) / step for rest, step, low, high in targets if step
    ]
    share = min([1.0, *(0.8 * each for each in room if each > 0)])
    return [tidy(rest + share * step, high - low, 3) for rest, step, low, high in targets]


def tidy(value: float, span: float, digits: int = 5) -> float:
    """Without the decimals that ``span`` has no room for in so many digits."""
    places = digits - 1 - math.floor(math.log10(span)) if span else None
    return float(value) if places is None else round(float(value), places) + 0.0


def one_or_all(values: list[Any]) -> Any:
    return values if len(values) > 1 else values[0]


def _section(name: str, entries: Mapping[str, Any]) -> list[str]:
    return [f"{name}:", *(f"  {key}: {_flow(value)}" for key, value in entries.items())]


def _flow(value: Any) -> str:
    """On one line. Headings are the user's text, so YAML's own writer quotes them."""
    text = yaml.safe_dump(
        [value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=math.inf
    )
    return text.strip()[1:-1]


def _comment(text: str) -> list[str]:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="#   ")
