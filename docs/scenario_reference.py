"""Writes docs/scenario.md from the scenario model: ``python -m docs.scenario_reference``."""

import inspect
import json
import re
import textwrap
from pathlib import Path
from types import NoneType
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from peakloop.commands.search.spec import Ecg
from peakloop.controllers.sections.identification import Identification
from peakloop.controllers.sections.mpc import Mpc, OutputConstraint
from peakloop.formula.operations import FUNCTIONS
from peakloop.plants.fields import Change, Mismatch, Nominal, PlantFields
from peakloop.reading.recorded import Table
from peakloop.scenario.labels import Label
from peakloop.scenario.model import OperatingPoint, Scale, Scenario

PAGE = Path(__file__).with_name("scenario.md")
INTRODUCTION = """\
<!-- Made by `python -m docs.scenario_reference`. Edit that script or the scenario model. -->

# Scenario reference

A scenario is YAML or JSON. Files, forms, REST and Python all take the same fields. A
[design](design.md) chooses the tuning, the sample time and the length, so a brief may leave
those out.

```yaml
name: Tank
sample_time: 0.1
steps: 4000
plant: {{type: transfer_function, num: [2], den: [1, 1.2, 1]}}
command: {{type: ecg, cost: -(y - 1.5)^2, optimum: 1.5, frequency: 0.5, gain: 0.02}}
mpc: {{Rdelta: 0.01, u_min: -3, u_max: 3}}
```

- An unknown key is an error. A value for each channel may be one number for all. An empty section
  has its defaults.
- A path such as `command.gain` or `plant.A[1][0]` names a field. Indexes count from 0.
- A time may carry a unit (`ns`, `µs`, `ms`, `s`, `min`, `h`, `d`), and so may a frequency (`rad/s`,
  `rad/min`, `mHz`, `Hz`, `kHz`, `MHz`, `rpm`). They are stored in seconds and rad/s.
- [Plants](plants.md) has the ways to write a plant, and [files](files.md) those for numbers,
  matrices and tables. [Limits](limits.md) has the largest sizes, and [the method](method.md) the
  equations.

## Formulas

Formulas have `+ - * /`, `^` or `**`, `pi`, `t`, the `constants`, and the channels that their field
names: `x1`, `u1`, `y1`, `r1` and so on. A bare `x`, `u`, `y` or `r` is the first channel. `-x^2`
and `-x²` are `-(x^2)`.
The functions are {functions}.
`step(v)` is 1 for v ≥ 0, and `log` is the natural one.

- `<`, `<=`, `>` and `>=` give 1 or 0, and may be chained: `5*(10 <= t < 20)`.
- `lookup(v, [0, 1, 4], [2, 3, 0])` joins the points with lines and holds the ends. The lists hold
  numbers or constants, and the points increase.
- A jump's argument that is within rounding of its edge counts as on it. So `step(t - 0.9)` fires at
  the sample for 0.9 s, though 3 × 0.3 rounds to less. The same holds for comparisons, `sign`,
  `floor`, `ceil` and `mod`.
- A name from `signals` stands for its channel, with `_` for a space: `Heater_power`. A name that
  two channels share, or that formulas use already, is for display only.

A constant may have any other name, such as `x0`. In YAML, a formula that holds a comma needs quotes
inside `[]` or `{{}}`.
"""
COMMON = list(PlantFields.model_fields)
CHANGING = [name for name in Change.model_fields if name != "step"]


def listed(names):
    return textwrap.fill(", ".join(f"`{name}`" for name in names), 90)


def anchor(path):
    """The editor links each field to the anchor that is its path."""
    return f'<a id="{path}"></a>'


def first_anchors(text):
    """A field that several types have keeps the anchor of the first."""
    seen = set()

    def once(match):
        repeated = match[0] in seen
        seen.add(match[0])
        return "" if repeated else match[0]

    return re.sub(anchor('[^"]+'), once, text)


def row(prefix, name, field):
    extra, default = field.json_schema_extra, field.default
    if field.is_required():
        shown = "required"
    elif isinstance(default, BaseModel):
        shown = f"`{default.type}`" if hasattr(default, "type") else ""
    else:
        written = default if isinstance(default, str) else json.dumps(default)
        shown = "none" if default in (None, [], {}, "") else f"`{written}`"
    meaning = field.description + (
        f" In {extra['unit']}." if extra["unit"] in ("s", "rad", "rad/s", "steps") else ""
    )
    if get_origin(field.annotation) is Literal and len(choices := get_args(field.annotation)) > 1:
        meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
    mark = "" if extra["kind"] == "section" else anchor(prefix + name)  # that has a heading
    cells = f"{mark}`{name}`", extra["symbol"], shown.replace(".0`", "`"), meaning
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def section(heading, path, model, keep=lambda name: True, text=None):
    prefix, fields = path and f"{path}.", model.model_fields.items()
    rows = [row(prefix, name, field) for name, field in fields if field.title and keep(name)]
    text = inspect.cleandoc(model.__doc__ or "") if text is None else text
    head = ["| Field | Symbol | Default | Meaning |", "|---|---|---|---|"]
    return "\n\n".join(filter(None, [heading, text, rows and "\n".join(head + rows)])) + "\n"


def part(path, model, level=3, **options):
    return section(f"{'#' * level} `{path}`", path, model, **options)


def variants(path, holder, keep=lambda name: True):
    kinds = get_args(holder.model_fields[path.rpartition(".")[2]].annotation)
    models = [kind for kind in kinds if kind is not NoneType]
    tags = {get_args(model.model_fields["type"].annotation)[0]: model for model in models}
    yield f"{anchor(f'{path}.type')}`{path}.type` is {' or '.join(f'`{tag}`' for tag in tags)}.\n"
    for tag, model in tags.items():
        yield section(f"### `{path}.type: {tag}`", path, model, keep)


def page():
    parts = [
        INTRODUCTION.format(functions=listed(sorted(FUNCTIONS))),
        section("## Top level", "", Scenario, text=""),
        section("### `signals.y1`, and so on", "signals.y1", Label),
        part("operating_point", OperatingPoint),
        part("scale", Scale),
        part("plant", PlantFields, 2, text=f"A change may set {listed(CHANGING)}."),
        *variants("plant", Scenario, lambda name: name not in COMMON),
        part("plant.nominal", Nominal),
        part("plant.mismatch", Mismatch),
        "## `command`\n",
        *variants("command", Scenario),
        *variants("command.attenuation", Ecg),
        "## `controller`\n",
        *variants("controller", Scenario),
        part("identification", Identification, 2),
        *variants("identification.forgetting", Identification),
        part("mpc", Mpc, 2),
        part("mpc.output_constraint", OutputConstraint),
        section("## Tables: `command.table` and `plant.disturbance_table`", "command.table", Table),
    ]
    return first_anchors("\n".join(parts))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
