"""A linear plant from a MATLAB or Octave file."""

import zlib
from contextlib import suppress
from typing import Any

import numpy as np

from peakloop.core import limits
from peakloop.core.errors import shown
from peakloop.reading import mat_file, mat_hdf5, mat_text
from peakloop.reading.mat_domain import Domain, Verdict, judge_domain, may_be_sampled
from peakloop.reading.mat_models import (
    DELAYS,
    LOOSE_DELAYS,
    LOOSE_PERIODS,
    PERIODS,
    WANTED,
    Model,
    only_model,
    refusal,
)
from peakloop.reading.mat_values import damaged, too_large
from peakloop.reading.text import MAX_UNPACKED_BYTES, check_size
from peakloop.reading.time_units import SECONDS_IN

_GZIP = b"\x1f\x8b"

Arrays = dict[str, np.ndarray]


def is_plant_file(data: bytes) -> bool:
    return data.startswith((b"MATLAB", b"Octave-1-")) or mat_text.is_octave_text(data)


@np.errstate(all="ignore")
def read_plant(data: bytes, *, domain: Domain | None = None) -> dict[str, Any]:
    """The part of a scenario that the file holds: ``plant``, and ``sample_time`` if it has one.

    Where the file can be read in two ways, ``note`` says which was taken.
    """
    model = only_model(_variables(data))
    arrays = model.arrays()
    poles = _poles(arrays)
    name, period = _period(model, poles)
    verdict = Verdict(domain) if domain else _domain(model, poles, name, period)
    is_discrete, seconds = verdict.domain == "discrete", _time_unit(model)
    notes = [verdict.doubt, _unused_delay(model)]
    if is_discrete and "num" in arrays:
        notes.append(_doubtful_powers(model, arrays))
        arrays = _in_powers_of_z(model, arrays)
    if not is_discrete:
        arrays = _in_seconds(arrays, seconds)
    if not all(np.isfinite(array).all() for array in arrays.values()):
        raise refusal("The model's coefficients are too large. Scale it and save it again.")
    form = "state_space" if "A" in arrays else "transfer_function"
    plant = {"type": form, "domain": verdict.domain} | {k: v.tolist() for k, v in arrays.items()}
    found: dict[str, Any] = {"plant": plant | _delay(model, arrays, is_discrete, seconds)}
    if 0 < period * seconds < np.inf and (is_discrete or name == "Ts"):
        found["sample_time"] = period * seconds
    return found | ({"note": " ".join(filter(None, notes))} if any(notes) else {})


def _variables(data: bytes) -> dict[str, Any]:
    check_size(len(data))
    if data.startswith(_GZIP):
        data = _unzipped(data)
    if mat_hdf5.is_hdf5(data):
        return mat_hdf5.read_variables(data, WANTED)
    if mat_text.is_octave_text(data):
        return mat_text.read_variables(data, WANTED)
    if data[126:128] in (b"IM", b"MI"):
        return mat_file.read_variables(data, WANTED)
    raise refusal(
        "This is not a MATLAB file of version 5 to 7.3, nor one in Octave's default format. "
        "In MATLAB or Octave, use: save -v7 plant.mat A B C D"
    )


def _unzipped(data: bytes) -> bytes:
    inflater = zlib.decompressobj(wbits=31)
    with suppress(zlib.error):
        data = inflater.decompress(data, MAX_UNPACKED_BYTES + 1)
    if len(data) > MAX_UNPACKED_BYTES:
        raise too_large("The file")
    if not inflater.eof:
        raise damaged()
    return data


def _poles(arrays: Arrays) -> np.ndarray:
    """A model of the wrong shape or size is refused when it is checked as a scenario's plant."""
    with suppress(np.linalg.LinAlgError):
        if "A" in arrays and 0 < len(arrays["A"]) <= limits.STATES:
            return np.linalg.eigvals(arrays["A"])
        if "den" in arrays and 1 < len(arrays["den"]) <= limits.STATES + 1:
            return np.roots(arrays["den"])
    return np.ones(1)


def _period(model: Model, poles: np.ndarray) -> tuple[str, float]:
    """Its name and value. As in MATLAB, 0 is continuous time, and −1 an unstated sample time."""
    if "Ts" in model.found and model.matrix("Ts").size > 1:
        raise refusal("Ts must be one number: the sample time, or 0 for continuous time.")
    for name in PERIODS + (LOOSE_PERIODS if may_be_sampled(poles) else ()):
        if model.has(name) and model.found[name].size == 1:
            value = float(model.matrix(name).item())
            return name, 1 / value if name == "fs" and value else value
    return "", 0.0


def _domain(model: Model, poles: np.ndarray, name: str, period: float) -> Verdict:
    variable = model.text("Variable")[:1]
    if variable in ("z", "q") or model.form[0] in ("Ad", "numd"):
        return Verdict("discrete")
    if variable in ("s", "p") or not period:
        return Verdict("continuous")
    if name in LOOSE_PERIODS:
        doubt = f"The plant was taken as discrete, with the sample time that {name} gives."
        return Verdict("discrete", f"{doubt} Check the domain.")
    if period < 0 or name == "tsam":
        return Verdict("discrete")
    if model.has("Ad" if model.form[0] == "A" else "dend"):
        # The sample time belongs to the sampled copy.
        return Verdict("continuous")
    return judge_domain(poles, name, model.is_alone)


def _in_powers_of_z(model: Model, arrays: Arrays) -> Arrays:
    """Coefficients of 1, z⁻¹, z⁻² … are those of falling powers of z, once equally many."""
    if not model.text("Variable").endswith("-1"):
        return arrays
    length = max(map(len, arrays.values()))
    return {name: np.pad(row, (0, length - len(row))) for name, row in arrays.items()}


def _doubtful_powers(model: Model, arrays: Arrays) -> str:
    num, den = arrays["num"], arrays["den"]
    if model.text("Variable") or len(num) == len(den) or (num[:1].any() and len(num) < len(den)):
        return ""
    return (
        "num and den were taken in falling powers of z, but look like rising powers of z^-1. "
        "If they are, save Variable = 'z^-1' with them."
    )


def _time_unit(model: Model) -> float:
    unit = model.text("TimeUnit") or "seconds"
    if unit not in SECONDS_IN:
        raise refusal(f"TimeUnit is {shown(unit)}. Convert it: chgTimeUnit(sys, 'seconds')")
    return float(SECONDS_IN[unit])


def _in_seconds(arrays: Arrays, seconds: float) -> Arrays:
    if "A" in arrays:
        return arrays | {name: arrays[name] / seconds for name in "AB"}
    return {name: row * seconds ** np.arange(len(row))[::-1] for name, row in arrays.items()}


def _delay(model: Model, arrays: Arrays, is_discrete: bool, seconds: float) -> dict[str, Any]:
    """MATLAB counts a discrete model's delays in samples."""
    given = {name: model.matrix(name) for name in DELAYS if name in model.found}
    given = {name: value for name, value in given.items() if value.any()}
    if not given:
        return {}
    shapes = {"InputDelay": (1, -1), "OutputDelay": (-1, 1)}
    total = np.zeros((len(arrays["C"]), arrays["B"].shape[1]) if "A" in arrays else (1, 1))
    try:
        for name, value in given.items():
            total += value.reshape(shapes.get(name, value.shape))
    except ValueError:
        raise refusal(f"{name} does not fit the model's inputs and outputs. Correct it.") from None
    if not total.size or not (total >= 0).all() or not (total < limits.MAGNITUDE).all():
        raise refusal("A delay is negative or too large. Correct it and save the file again.")
    is_uneven = is_discrete and ((total != total[0, 0]).any() or total[0, 0] % 1)
    if "InternalDelay" in given or (total != total[0]).any() or is_uneven:
        raise refusal(
            "The model's delays cannot all be moved to its inputs. Write it as plant.G, with a "
            "delay in each entry, or save absorbDelay(c2d(sys, Ts))."
        )
    if is_discrete:
        return {"input_delay": int(total[0, 0])}
    return {"delay": (total[0] * seconds).tolist()}


def _unused_delay(model: Model) -> str:
    for name in LOOSE_DELAYS:
        if model.has(name) and model.found[name].size == 1 and model.found[name].real.item() > 0:
            return f"{name} was not used. If it is a dead time, save it as InputDelay."
    return ""
