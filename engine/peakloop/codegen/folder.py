"""Puts the templates and a scenario's numbers together."""

import io
import math
import re
import textwrap
import zipfile
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files as resources
from typing import Any

import jinja2

from peakloop.codegen.parts import Description, describe_pid, describe_search, describe_signals
from peakloop.codegen.pcac import describe_pcac
from peakloop.codegen.recording import record, recorded_steps, simulated
from peakloop.codegen.writing import Constant, declarations, harmless, without_comments
from peakloop.core.arrays import Floats
from peakloop.scenario import Scenario

# What each kind's template, which has its name, needs beside the signals.
_KINDS: dict[str, Callable[[Description, Scenario], None]] = {
    "pcac": describe_pcac,
    "pid": describe_pid,
    "direct": lambda code, scenario: None,
}
_LIBM = re.compile(r"\b(fabs|sqrt|exp|pow|sin|nextafter)\((?!\(double\))")
_FIELD = re.compile(r"^ +(double|float|int|signed char) \w+((?:\[\w+\])*);", re.MULTILINE)
_BYTES = {"double": 8, "float": 4, "int": 4, "signed char": 1}
# For return addresses, saved registers and spilled values, down the deepest chain of calls.
_FRAME_BYTES = 1024


def files(
    scenario: Scenario, *, single: bool = False, signals: Mapping[str, Floats] | None = None
) -> dict[str, str]:
    """Each file's name and text. ``single`` asks for float in place of double.

    The self-test replays ``signals``, which hold a run's y, u and any J from its start, or else a
    simulation. What cannot be exported raises ``ScenarioError``.
    """
    code = Description(single)
    kind = scenario.controller.type
    code.choices |= {"kind": kind, "previews": False, "iterations": 0}
    describe_signals(code, scenario)
    describe_search(code, scenario)
    _KINDS[kind](code, scenario)
    facts = {
        **code.choices,
        "single": single,
        "real": "float" if single else "double",
        "sizes": code.sizes,
        "sample_time": repr(scenario.sample_time),
        "name": harmless(scenario.name),
        "description": textwrap.wrap(harmless(scenario.description), 96),
        "channels": _channels(scenario),
        "stack_bytes": _stack_bytes(code),
        "tolerance": 1_000_000 if single else 1_000,
    }
    facts["state_bytes"] = _state_bytes(_render("state.h", facts), code.sizes)
    texts = {
        "controller.h": _render("controller.h", facts),
        "controller.c": _with_constants("controller.c", facts, code.constants),
    }
    recording = record(scenario, signals or simulated(scenario, recorded_steps(scenario)))
    steps = recording.constants(scenario.setting.origin.u)
    return texts | {"self_test.c": _with_constants("self_test.c", facts, steps)}


def archive(texts: Mapping[str, str]) -> bytes:
    """The files as a zip."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as folder:
        for name, text in texts.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            folder.writestr(entry, text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


@cache
def _templates(single: bool) -> jinja2.Environment:
    def source(name: str) -> str:
        text = (resources("peakloop.codegen") / "templates" / name).read_text(encoding="utf-8")
        # Jinja's own line statements would swallow the blank lines after them.
        text = re.sub(r"^//% (.*)", r"{% \1 %}", text, flags=re.MULTILINE)
        return _LIBM.sub(r"\1f(", text) if single else text

    return jinja2.Environment(
        loader=jinja2.FunctionLoader(source),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )


def _render(name: str, facts: Mapping[str, Any]) -> str:
    return _templates(facts["single"]).get_template(name).render(facts)


def _with_constants(name: str, facts: Mapping[str, Any], constants: Mapping[str, Constant]) -> str:
    code = _render(name, {**facts, "constants": ""})
    return _render(name, {**facts, "constants": declarations(constants, code, facts["single"])})


def _channels(scenario: Scenario) -> list[str]:
    """What each entry of the step's arguments is."""
    sizes = scenario.sizes
    given = ["J"] if scenario.command.search else [f"r{i + 1}" for i in range(sizes.tracked)]
    arguments = {
        "y": [f"y{i + 1}" for i in range(sizes.outputs)],
        "given": given,
        "u": [f"u{i + 1}" for i in range(sizes.inputs)],
    }
    lines = []
    for argument, channels in arguments.items():
        for index, channel in enumerate(channels):
            label = scenario.label(channel)
            unit = f", in {label.unit}" if label.unit else ""
            lines.append(
                f"{argument}[{index}]".ljust(10) + harmless((label.name or channel) + unit)
            )
    return lines


def _state_bytes(fields: str, sizes: Mapping[str, int]) -> int:
    """With each field aligned to its own size, which no common target exceeds."""
    total = 0
    for kind, shape in _FIELD.findall(without_comments(fields)):
        lengths = re.findall(r"\[(?:CONTROLLER_)?(\w+)\]", shape)
        total += -total % _BYTES[kind]
        total += _BYTES[kind] * math.prod(sizes.get(name) or int(name) for name in lengths)
    return total + -total % 8


def _stack_bytes(code: Description) -> int:
    """As if every local array were alive at once."""
    size = dict.fromkeys(("REGRESSORS", "TRIANGLE", "LIMITS", "FILTER_TERMS", "CORRELATED"), 0)
    size |= code.sizes
    width, outputs = math.isqrt(2 * size["TRIANGLE"]), size["OUTPUTS"]
    numbers = 2 * size["REGRESSORS"] + 5 * width + 3 * size["LIMITS"] + 6 * size["INPUTS"]
    numbers += outputs * (2 * outputs + size["FILTER_TERMS"] + 3) + (size["CORRELATED"] + 2) ** 2
    return 256 * math.ceil((_FRAME_BYTES + numbers * (4 if code.single else 8)) / 256)
