"""One running copy of an FMU."""

import ctypes
import os
import tempfile
import weakref
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.cache import cache_root
from peakloop.core.errors import ScenarioError
from peakloop.plants.fmu.description import REAL, Description
from peakloop.plants.fmu.files import require_right_to_run

_WARNING, _FATAL = 1, 4
_ABANDONED: list[Any] = []  # the FMU may still hold their callbacks


class Instance:
    """Initialized at t = 0. It is freed when it is dropped."""

    def __init__(
        self,
        description: Description,
        inputs: Sequence[str],
        outputs: Sequence[str],
        values: Mapping[str, float],
    ) -> None:
        """``values`` has the parameters, and the inputs to start with."""
        from fmpy.simulation import instantiate_fmu

        require_right_to_run()
        variables = description.variables
        self.inputs = [variables[name].valueReference for name in inputs]
        self.outputs = [variables[name].valueReference for name in outputs]
        self.time = 0.0
        self._is_broken = False
        self._freeing: weakref.finalize[Any, Any] | None = None
        self._log: deque[str] = deque(maxlen=1)
        self._is_fmi3 = description.is_fmi3
        self._real = REAL[self._is_fmi3]
        here = Path.cwd()
        try:
            folder, logger = _unpacked(description), _logger(self._log)
            self._fmu = instantiate_fmu(folder, description.model, "CoSimulation", logger=logger)
            if not self._fmu.component:
                raise RuntimeError("It gave no instance.")
            self._freeing = weakref.finalize(self, _free, self._fmu, self._prefix, logger)
            self._freeing.atexit = False
            for name, value in values.items():
                self._set(variables[name], value)
            if not self._is_fmi3:
                self._fmu.setupExperiment(startTime=0.0)
            self._fmu.enterInitializationMode()
            self._fmu.exitInitializationMode()
        except Exception as error:  # FMPy raises plain Exceptions
            self.failed(getattr(error, "status", 0))
            said = self.last_words() or f" {str(error)[:300]}"
            message = f"The FMU could not start.{said} Check its parameters, and what it needs."
            raise ScenarioError.at("plant.file", message) from None
        finally:
            os.chdir(here)  # FMPy stays in the library's folder if that fails to load

    @property
    def _prefix(self) -> str:
        return "fmi3" if self._is_fmi3 else "fmi2"

    def _set(self, variable: Any, value: float) -> None:
        kind = variable.type
        if kind == "Enumeration":
            kind = "Int64" if self._is_fmi3 else "Integer"
        given = value if kind in (*REAL, "Float32") else round(value)
        getattr(self._fmu, f"set{kind}")([variable.valueReference], [given])

    def addresses(self) -> list[int]:
        """Of the instance, and of its functions that set, get and step."""
        names = f"Set{self._real}", f"Get{self._real}", "DoStep"
        functions = [getattr(self._fmu.dll, self._prefix + name) for name in names]
        pointers = [self._fmu.component, *functions]
        return [ctypes.cast(pointer, ctypes.c_void_p).value or 0 for pointer in pointers]

    def failed(self, status: float) -> None:
        """After a fatal error FMI allows no further call, not even the one that frees."""
        if status == _FATAL and self._freeing and (alive := self._freeing.detach()):
            _ABANDONED.append(alive[2])

    def last_words(self) -> str:
        """Its last warning or error, as a sentence to append. Or nothing."""
        return f" It said: {self._log[-1]!r}." if self._log else ""

    def read(self) -> Floats:
        return self.advance(None, 0.0, 0)

    def advance(self, u: Floats | None, duration: float, steps: int) -> Floats:
        """The outputs after holding u for so long, in so many steps. NaN if the FMU fails."""
        from fmpy.fmi1 import FMICallException

        if self._is_broken:
            return np.full(len(self.outputs), np.nan)
        try:
            if u is not None:
                getattr(self._fmu, f"set{self._real}")(self.inputs, u.tolist())
            for _ in range(steps):
                self._fmu.doStep(self.time, duration / steps)
                self.time += duration / steps
            return np.array(getattr(self._fmu, f"get{self._real}")(self.outputs))
        except FMICallException as error:
            self.failed(error.status)
            self._is_broken = True
            return self.read()


def _logger(log: deque[str]) -> Any:
    def keep(*arguments: Any) -> None:
        status, _, message = arguments[-3:]
        if status >= _WARNING and message:
            log.append(" ".join(message.decode(errors="replace").split())[-300:])

    return keep


def _free(fmu: Any, prefix: str, logger: Any) -> None:
    """The library stays loaded, as some do not survive being unloaded."""
    getattr(fmu, f"{prefix}FreeInstance")(fmu.component)


def _unpacked(description: Description) -> str:
    """Once for each content, so that a crash leaves nothing more behind."""
    from fmpy import extract

    folder = cache_root() / f"fmu-{description.sha256[:32]}"
    if not folder.is_dir():
        with tempfile.TemporaryDirectory(dir=cache_root()) as scratch:
            extract(description.path, Path(scratch, "fmu"))
            with suppress(OSError):  # another process was first
                Path(scratch, "fmu").rename(folder)
    return str(folder)
