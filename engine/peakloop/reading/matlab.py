"""A linear plant from a MATLAB file."""

import re
from typing import Any, Literal

import numpy as np

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.mat_file import Unreadable, read_variables
from peakloop.reading.text import check_size

Domain = Literal["continuous", "discrete"]

_NAMES = {name.lower(): name for name in ("A", "B", "C", "D", "E", "num", "den", "x0", "Ts")} | {
    "numerator": "num",
    "denominator": "den",
    **dict.fromkeys(["inputdelay", "outputdelay", "iodelay"], "delay"),
}
_FORMS = {"state_space": ("A", "B", "C"), "transfer_function": ("num", "den")}


def read_plant(data: bytes, *, domain: Domain | None = None) -> dict[str, Any]:
    """The part of a scenario that the file holds: ``plant``, and ``sample_time`` if it has one.

    The file has A, B, C and perhaps D and x0, or num and den, as variables or in one struct. As in
    MATLAB's ``ssdata``, a Ts other than zero means discrete time, unless ``domain`` says otherwise.
    """
    check_size(len(data))
    if data.startswith(b"MATLAB 7.3"):
        raise _refusal("Version 7.3 files are not supported. Save it again with the option -v7.")
    if data[126:128] not in (b"IM", b"MI"):
        raise _refusal(
            "This is not a MATLAB file of version 5 to 7. In MATLAB or Octave, use: "
            "save -v7 plant.mat A B C D"
        )
    form, found = _only_plant(read_variables(data, _NAMES))
    period = _matrix(found, "Ts").ravel() if "Ts" in found else np.zeros(1)
    if period.size != 1:
        raise _refusal("Ts must be one number: the sample time, or 0 for continuous time.")
    if "delay" in found and _matrix(found, "delay").any():
        raise _refusal("The model has a delay. Save it without, and set plant.input_delay instead.")
    plant = {"type": form, "domain": domain or ("discrete" if period[0] else "continuous")}
    fields = _state_space(found) if form == "state_space" else _transfer_function(found)
    return {"plant": plant | fields} | ({"sample_time": float(period[0])} if period[0] > 0 else {})


def _refusal(message: str) -> ScenarioError:
    return ScenarioError.at("", message)


def _only_plant(variables: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    scopes = {"": variables} | {k: v for k, v in variables.items() if isinstance(v, dict)}
    plants = {}
    for scope, members in scopes.items():
        # Where a workspace has both A and a, the conventional spelling is the plant's.
        ranked = sorted(members, key=lambda name: name in _NAMES.values())
        found = {_NAMES[name.lower()]: members[name] for name in ranked if name.lower() in _NAMES}
        for form, needed in _FORMS.items():
            if all(name in found for name in needed):
                place = f" in {shown(scope)}" if scope else ""
                plants[", ".join(needed) + place] = form, found
    if len(plants) > 1:
        first, second, *_ = plants
        raise _refusal(f"The file holds more than one plant: {first} and {second}. Save only one.")
    if not plants:
        present = [name for name in variables if re.fullmatch(r"\w+", name)][:8]
        raise _refusal(
            "The file needs the variables A, B and C, or num and den"
            + (f", but has only {', '.join(present)} of use. " if present else ". ")
            + "For an ss or tf object, use: [A,B,C,D,Ts] = ssdata(sys); save plant.mat A B C D Ts"
        )
    return next(iter(plants.values()))


def _matrix(found: dict[str, Any], name: str) -> np.ndarray:
    value = found[name]
    if not isinstance(value, np.ndarray):
        kind = value.kind if isinstance(value, Unreadable) else "a struct"
        raise _refusal(f"{name} is {kind}. Save the real matrices that ssdata(sys) gives.")
    if not np.isfinite(value).all():
        raise _refusal(f"{name} holds Inf or NaN. Correct it and save the file again.")
    return value.astype(float)


def _state_space(found: dict[str, Any]) -> dict[str, Any]:
    fields = {name: _matrix(found, name) for name in ("A", "B", "C", "D", "x0") if name in found}
    if "E" in found:
        descriptor = _matrix(found, "E")
        shape = descriptor.shape
        is_square = shape == fields["A"].shape and shape[0] == shape[1]
        if is_square and not np.array_equal(descriptor, np.eye(shape[0])):
            raise _refusal(
                "E makes this a descriptor model. Save the explicit form that ssdata(sys) gives, "
                "without E."
            )
    for optional in ("D", "x0"):
        if optional in fields and not fields[optional].any():
            del fields[optional]
    return {name: (v.ravel() if name == "x0" else v).tolist() for name, v in fields.items()}


def _transfer_function(found: dict[str, Any]) -> dict[str, Any]:
    fields = {name: _matrix(found, name) for name in ("num", "den")}
    for name, value in fields.items():
        if 1 not in value.shape:
            raise _refusal(
                f"{name} must be one row of coefficients. For several inputs or outputs, save the "
                "matrices that ssdata(sys) gives."
            )
    return {name: value.ravel().tolist() for name, value in fields.items()}
