"""Finds the one model among a MATLAB file's variables, and gives its matrices or polynomials."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from peakloop.core import limits
from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.mat_values import OBJECT_FIELDS, Unreadable

PERIODS = ("Ts", "dt", "tsam", "T_s", "Tsample", "SampleTime", "sample_time", "sampling_time")
# These often mean something else, so they count only where the poles look sampled.
LOOSE_PERIODS = ("T", "h", "Td", "T0", "Ta", "Tsamp", "fs")
DELAYS = ("InputDelay", "OutputDelay", "IODelay", "ioDelayMatrix", "InternalDelay")
LOOSE_DELAYS = ("delay", "deadtime", "dead_time")
_SPELLINGS = {"numerator": "num", "denominator": "den", "zeros": "z", "poles": "p", "gain": "k"}
_KNOWN = (
    *("A", "B", "C", "D", "E", "x0", "Ad", "Bd", "Cd", "Dd", "num", "den", "numd", "dend"),
    *("z", "p", "k", "Variable", "TimeUnit", *PERIODS, *LOOSE_PERIODS, *DELAYS, *LOOSE_DELAYS),
)
_NAMES = {name.lower(): name for name in _KNOWN} | _SPELLINGS
WANTED = (*_NAMES, *OBJECT_FIELDS)
# A later group counts only in a file that has none of an earlier one.
_FORMS = (
    [("A", "B", "C"), ("num", "den")],
    [("Ad", "Bd", "C"), ("Ad", "Bd", "Cd"), ("numd", "dend")],
    [("z", "p", "k")],
)
_SAVE_LINE = (
    "[A,B,C,D,Ts] = ssdata(sys); IODelay = totaldelay(sys); save plant.mat A B C D Ts IODelay"
)


def refusal(message: str) -> ScenarioError:
    return ScenarioError.at("", message)


@dataclass(frozen=True)
class Model:
    form: tuple[str, ...]
    found: dict[str, Any]
    """By their conventional names."""
    is_alone: bool
    """Whether it was saved by itself, rather than with a whole workspace."""

    def has(self, name: str) -> bool:
        return isinstance(self.found.get(name), np.ndarray) and self.found[name].size > 0

    def text(self, name: str) -> str:
        value = self.found.get(name)
        return value.strip().lower() if isinstance(value, str) else ""

    def matrix(self, name: str, may_be_complex: bool = False) -> np.ndarray:
        value = self.found[name]
        if not isinstance(value, np.ndarray):
            kind = value.kind if isinstance(value, Unreadable) else "not a numeric matrix"
            raise refusal(f"{name} is {kind}. Save real matrices: {_SAVE_LINE}")
        if not np.isfinite(value).all():
            raise refusal(f"{name} holds Inf or NaN. Correct it and save the file again.")
        if value.imag.any() and not may_be_complex:
            raise refusal(f"{name} is complex. Save real matrices: {_SAVE_LINE}")
        return value if may_be_complex else value.real.astype(float)

    def vector(self, name: str, may_be_complex: bool = False) -> np.ndarray:
        value = self.matrix(name, may_be_complex)
        if min(value.shape) > 1:
            raise refusal(
                f"{name} must be one row of coefficients. For several inputs or outputs, use: "
                + _SAVE_LINE
            )
        if value.size > limits.INPUT_DELAY:
            raise refusal(f"{name} has {value.size:,} entries. Reduce the model's order.")
        return value.ravel()

    def arrays(self) -> dict[str, np.ndarray]:
        """A, B, C and perhaps D and x0, or num and den."""
        if self.form[0] in ("A", "Ad"):
            return self._state_space()
        if self.form[0] != "z":
            return dict(zip(("num", "den"), map(self.vector, self.form), strict=True))
        zeros, poles, gain = (self.vector(name, may_be_complex=True) for name in self.form)
        num, den = np.atleast_1d(np.poly(zeros)), np.atleast_1d(np.poly(poles))
        if gain.size != 1 or num.imag.any() or den.imag.any() or gain.imag.any():
            raise refusal("z and p must come in conjugate pairs, and k must be one real number.")
        return {"num": gain.real * num.real, "den": den.real}

    def _state_space(self) -> dict[str, np.ndarray]:
        direct = "Dd" if self.form[0] == "Ad" and "Dd" in self.found else "D"
        names = dict(zip("ABCD", (*self.form, direct), strict=True)) | {"x0": "x0"}
        arrays = {key: self.matrix(name) for key, name in names.items() if name in self.found}
        if "E" in self.found:
            descriptor = self.matrix("E")
            shape = descriptor.shape
            is_square = shape == arrays["A"].shape and shape[0] == shape[1]
            if is_square and not np.array_equal(descriptor, np.eye(shape[0])):
                raise refusal(
                    "E makes this a descriptor model. Save the explicit form that ssdata(sys) "
                    "gives, without E."
                )
        for optional in ("D", "x0"):
            if optional in arrays and not arrays[optional].any():
                del arrays[optional]
        return {name: value.ravel() if name == "x0" else value for name, value in arrays.items()}


def only_model(variables: dict[str, Any]) -> Model:
    variables = {name: value for name, value in variables.items() if name}
    scopes = {"": variables} | {k: v for k, v in variables.items() if isinstance(v, dict)}
    for forms in _FORMS:
        models = {}
        for scope, members in scopes.items():
            found = _conventional(members)
            for form in forms:
                if all(name in found for name in form):
                    place = f" in {shown(scope)}" if scope else ""
                    models[form[0] + place] = ", ".join(form) + place, form, scope
        if len(models) > 1:
            first, second, *_ = (description for description, _, _ in models.values())
            raise refusal(
                f"The file holds more than one plant: {first} and {second}. Save only one."
            )
        for _, form, scope in models.values():
            return _model(form, scopes[scope], variables)
    raise _no_model(variables)


def _conventional(members: dict[str, Any]) -> dict[str, Any]:
    # Where a workspace has both A and a, the conventional spelling is the plant's.
    ranked = sorted(members, key=lambda name: name in _KNOWN)
    return {_NAMES[name.lower()]: members[name] for name in ranked if name.lower() in _NAMES}


def _model(form: tuple[str, ...], members: dict[str, Any], variables: dict[str, Any]) -> Model:
    found = _conventional(members)
    if members is variables:
        return Model(form, found, all(name.lower() in _NAMES for name in members))
    if any(name in found for name in PERIODS):
        return Model(form, found, is_alone=True)
    beside = {name: value for name, value in _conventional(variables).items() if name in PERIODS}
    return Model(form, beside | found, is_alone=False)


def _no_model(variables: dict[str, Any]) -> ScenarioError:
    names = [name for name in variables if re.fullmatch(r"\w+", name, re.ASCII)]
    for name in names:
        value = variables[name]
        if isinstance(value, Unreadable) and re.search("ss|tf|zpk|idproc|idpoly", value.class_name):
            line = _SAVE_LINE.replace("(sys)", f"({name})")
            return refusal(
                f"{name} is {value.kind}, and cannot be opened in this format. In Octave, save it "
                f"without -v7. In MATLAB, use: {line}"
            )
    return refusal(
        "The file needs the variables A, B and C, or num and den"
        + (f", but has {', '.join(names[:8])}. " if names else ". ")
        + f"For an ss or tf object, use: {_SAVE_LINE}"
    )
