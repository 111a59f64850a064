"""What an FMU says of itself. Reading this runs none of its code."""

import hashlib
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from peakloop.core.errors import ScenarioError
from peakloop.plants.fmu.files import locate

REAL = ("Real", "Float64")


@dataclass(frozen=True)
class Description:
    path: Path
    sha256: str
    model: Any  # FMPy's ModelDescription

    @property
    def is_fmi3(self) -> bool:
        return self.model.fmiVersion.startswith("3")

    @property
    def step(self) -> float | None:
        """The step that it recommends, in seconds."""
        with suppress(AttributeError, TypeError, ValueError):
            if 1e-12 < (step := float(self.model.defaultExperiment.stepSize)) < 1e9:
                return step
        return None

    @cached_property
    def variables(self) -> dict[str, Any]:
        """Those that hold one number, by name."""
        return {
            variable.name: variable
            for variable in self.model.modelVariables
            if not variable.dimensions and variable.type not in ("String", "Binary", "Clock")
        }

    def reals(self, causality: str | None = None) -> list[str]:
        return [
            name
            for name, variable in self.variables.items()
            if variable.type in REAL and causality in (None, variable.causality)
        ]

    def settable(self) -> list[str]:
        """What may be given a value before the start: parameters, start values and inputs."""
        return [
            name
            for name, one in self.variables.items()
            if one.variability != "constant"
            and (one.causality in ("parameter", "input") or one.initial in ("exact", "approx"))
        ]

    def unit(self, name: str) -> str:
        variable = self.variables[name]
        return variable.unit or getattr(variable.declaredType, "unit", None) or ""


def describe(file: str) -> Description:
    """Raises ``ScenarioError``."""
    path = locate(file)
    try:
        status = path.stat()
        return _read(path.resolve(), (status.st_ino, status.st_mtime_ns, status.st_size))
    except OSError as error:
        raise _refusal(f"The FMU cannot be read: {error.strerror}. Check the file.") from None


@lru_cache(maxsize=32)
def _read(path: Path, version: tuple[int, ...]) -> Description:
    try:
        import fmpy
    except ImportError:
        raise _refusal("FMUs need FMPy. Install it with: pip install 'peakloop[fmu]'") from None
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        try:
            model = fmpy.read_model_description(file, validate=False)
            names = zipfile.ZipFile(file).namelist()
        except Exception:  # FMPy raises whatever its parsers do
            message = "This is not an FMU: a zip file with a sound modelDescription.xml."
            raise _refusal(f"{message} Export it again.") from None
    if model.coSimulation is None or not model.fmiVersion.startswith(("2", "3")):
        kind = "model exchange" if model.coSimulation is None else "co-simulation"
        raise _refusal(
            f"This FMU is for {kind} in FMI {model.fmiVersion}. Export it for co-simulation in "
            "FMI 2 or 3."
        )
    found = Description(path, digest, model)
    platform = fmpy.platform_tuple if found.is_fmi3 else fmpy.platform
    library = model.coSimulation.modelIdentifier + fmpy.sharedLibraryExtension
    if f"binaries/{platform}/{library}" not in names:
        parts = [name.split("/") for name in names]
        others = sorted({p[1] for p in parts if len(p) > 2 and p[0] == "binaries" and p[2]})
        raise _refusal(
            f"This FMU has no binary for {platform}; it has {', '.join(others) or 'none'}. "
            f"Export it for {platform}."
        )
    return found


def _refusal(message: str) -> ScenarioError:
    return ScenarioError.at("plant.file", message)
