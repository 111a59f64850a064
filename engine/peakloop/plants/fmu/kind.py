"""The FMU's fields and checks."""

import difflib
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, field_validator, model_validator

from peakloop.core import limits
from peakloop.core.errors import Problem, ScenarioError, shown
from peakloop.core.setting import Setting
from peakloop.core.spec import about, default_if_empty
from peakloop.plants.contract import PlantKind, Shape
from peakloop.plants.fmu.description import Description, describe
from peakloop.plants.fmu.files import check_name
from peakloop.plants.fmu.form import Simulated
from peakloop.reading import coercion
from peakloop.reading.checks import constant_problems
from peakloop.reading.fields import NumberOrFormula, Text
from peakloop.reading.symbolic import resolved


def _names(value: Any) -> Any:
    """A list, or text with commas or lines between the names. A name may hold [1,2]."""
    if isinstance(value, str):
        text = value.strip()
        text = text[1:-1] if text.startswith("[") and text.endswith("]") else text
        value = [
            name.strip() for name in re.split(r"[;\n]|,(?![^\[]{0,40}\])", text) if name.strip()
        ]
    return coercion.plain(value) or None


def _switch_as_number(value: Any) -> Any:
    return {"true": 1, "false": 0}.get(str(value).lower(), value)


Names = Annotated[list[Text] | None, BeforeValidator(_names)]
Parameter = Annotated[NumberOrFormula, BeforeValidator(_switch_as_number)]


class Fmu(PlantKind):
    """A model from Modelica, Simulink or the like, exported for co-simulation in FMI 2 or 3."""

    is_opaque: ClassVar = True

    type: Literal["fmu"]
    file: Text = about(
        "FMU file", "Its path. On a server, its name in the FMU folder.", "text", max_length=4096
    )
    inputs: Names = about(
        "Inputs", "The names of the FMU's inputs to drive. If empty, all.", "text", default=None
    )
    outputs: Names = about(
        "Outputs",
        "The names of the FMU's variables to measure. If empty, its outputs.",
        "text",
        default=None,
    )
    parameters: dict[Text, Parameter] = about(
        "Parameters",
        "Parameters and start values by name. Each is a number, or a formula of constants.",
        "constants",
        default={},
        max_length=limits.CONSTANTS,
    )
    sha256: Text | None = about(
        "File hash",
        "Loading fills this in, and a run refuses a file that differs.",
        "text",
        default=None,
        max_length=64,
        advanced=True,
    )

    _parameters_may_be_empty = field_validator("parameters", mode="before")(default_if_empty)

    @model_validator(mode="before")
    @classmethod
    def _filled_from_the_file(cls, data: Any) -> Any:
        """After this the scenario says all that a stored run needs, even if the file goes."""
        if not (isinstance(data, Mapping) and isinstance(data.get("file"), str)):
            return data
        with suppress(ValueError):  # the checks will say why
            found = describe(data["file"])
            inputs, outputs = found.reals("input"), found.reals("output")
            known = {"inputs": inputs, "outputs": outputs, "sha256": found.sha256}
            return {**data, **{key: data.get(key) or value for key, value in known.items()}}
        return data

    @property
    def shape(self) -> Shape:
        return 0, len(self.inputs or [None]), len(self.outputs or [None])

    def sized_by(self) -> tuple[str, str, str]:
        return "file", "inputs", "outputs"

    def lower(self, setting: Setting) -> Simulated:
        found = describe(self.file)
        if found.sha256 != self.sha256:
            raise ScenarioError.at(
                "plant.sha256",
                f"{shown(self.file)} has changed since this scenario was loaded. Remove sha256 to "
                "run the file as it is now.",
            )
        values = {
            name: float(resolved(one, self.constants)) for name, one in self.parameters.items()
        }
        names = self.inputs or [], self.outputs or []
        return Simulated(found, *names, values, setting.sample_time, setting.scale.u)

    def labels(self) -> dict[str, tuple[str, str]]:
        found = self._pinned()
        return {
            f"{signal}{index}": (
                name,
                found.unit(name) if found and name in found.variables else "",
            )
            for signal, names in (("u", self.inputs), ("y", self.outputs))
            for index, name in enumerate(names or [], 1)
        }

    def _pinned(self) -> Description | None:
        """Of the very file that this plant was loaded with, if that is still there."""
        with suppress(ScenarioError):
            if (found := describe(self.file)).sha256 == self.sha256:
                return found
        return None

    def size_problems(self) -> Iterator[Problem]:
        try:
            check_name(self.file)
            if not (self.sha256 and self.inputs and self.outputs):
                describe(self.file)
        except ScenarioError as error:
            yield from error.problems
            return
        for field in ("inputs", "outputs"):
            if not getattr(self, field):
                message = f"The FMU has no real-valued {field}. Export it with some."
                yield Problem(f"plant.{field}", message)

    def problems(self, path: str, first: Self) -> Iterator[Problem]:
        if self is not first:
            if self.outputs != first.outputs:
                yield Problem(f"{path}.outputs", "An FMU's outputs cannot change. Remove this.")
            return
        if self.domain != "continuous":
            yield Problem("plant.domain", "An FMU keeps its own time. Leave this continuous.")
        if self.x0 not in (0, [0]):
            yield Problem("plant.x0", "An FMU keeps its own state. Set start values in parameters.")
        inputs = self.inputs or []
        if len(set(inputs)) < len(inputs):
            yield Problem("plant.inputs", "An input stands twice. Remove one.")
        for name, value in self.parameters.items():
            yield from constant_problems(f"plant.parameters.{name}", value, self.constants)
        if found := self._pinned():
            settable = [name for name in found.settable() if name not in inputs]
            yield from _unknown("inputs", "real-valued input", inputs, found.reals("input"))
            yield from _unknown(
                "outputs", "real-valued variable", self.outputs or [], found.reals()
            )
            yield from _unknown("parameters", "parameter", list(self.parameters), settable)


def _unknown(field: str, noun: str, names: list[str], known: list[str]) -> Iterator[Problem]:
    for name in [name for name in names if name not in known][:1]:
        near = difflib.get_close_matches(name[:200], known, n=1)
        listed = ", ".join(known[:20]) + ", and more" * (len(known) > 20)
        hint = f"Did you mean {near[0]}?" if near else f"It has {listed or 'none'}."
        yield Problem(f"plant.{field}", f"The FMU has no {noun} named {shown(name)}. {hint}")
