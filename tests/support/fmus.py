"""FMUs for tests, built by PythonFMU and PythonFMU3."""

import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

# dy/dt = (K·(u − 3) − (y − 7))/tau, stepped exactly. With `fault`, it goes wrong after t = 1.
_LAG = """
import ctypes, math, time
from {package} import Fmi{version}Causality as Causality, Fmi{version}Variability as Variability
from {package} import Fmi{version}Slave, {real} as Real, {integer} as Integer

class {name}(Fmi{version}Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.power, self.temperature, self.time = 0.0, 7.0, 0.0
        self.K, self.tau, self.fault = 1.0, 1.0, 0
        fixed = dict(causality=Causality.parameter, variability=Variability.fixed)
        self.register_variable(Real("power", causality=Causality.input))
        self.register_variable(Real("temperature", causality=Causality.output))
        self.register_variable(Real("K", **fixed))
        access = dict(getter=lambda: self.tau, setter=lambda value: setattr(self, "tau", value))
        self.register_variable(Real("wall.tau", **access, **fixed))
        self.register_variable(Integer("fault", **fixed))
        {more}

    def to_xml(self, *arguments, **options):
        root = super().to_xml(*arguments, **options)
        for variable in root.find("ModelVariables"):
            if variable.get("name") == "temperature":
                (variable[0] if len(variable) else variable).set("unit", "degC")
        return root

    def do_step(self, now, step):
        if self.fault and now > 1:
            faults = None, lambda: 1 / 0, lambda: ctypes.string_at(0), lambda: time.sleep(1e6)
            faults[self.fault]()
        goal = 7 + self.K * (self.power - 3)
        self.temperature += (goal - self.temperature) * -math.expm1(-step / self.tau)
        return True
"""
_TIME = 'self.register_variable(Real("time", causality=Causality.independent))'
_VERSIONS = {
    2: {"package": "pythonfmu", "real": "Real", "integer": "Integer", "more": ""},
    3: {"package": "pythonfmu3", "real": "Float64", "integer": "Int32", "more": _TIME},
}
RAISES, CRASHES, HANGS = 1, 2, 3


@cache
def _folder():
    return tempfile.TemporaryDirectory(prefix="peakloop-fmus-")


@cache
def lag(version=2):
    """The file, built once in each process."""
    folder = Path(_folder().name)
    name, words = f"Lag{version}", _VERSIONS[version]
    script = folder / f"lag{version}.py"
    script.write_text(_LAG.format(name=name, version=version, **words), encoding="utf-8")
    command = [sys.executable, "-m", words["package"], "build", "-f", script, "-d", folder]
    subprocess.run(command, check=True, capture_output=True)
    return folder / f"{name}.fmu"
