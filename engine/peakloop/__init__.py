"""Extremum-seeking command generation with predictive cost adaptive control.

The names in ``__all__`` are the public surface. The submodules may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from peakloop.analysis.advice import Advice
    from peakloop.core.errors import ScenarioError
    from peakloop.fitting.fitter import fit
    from peakloop.result import Result, simulate
    from peakloop.runtime.controller import Controller
    from peakloop.scenario import Scenario
    from peakloop.scenario.loading import load
    from peakloop.tuning.design.designer import design

__all__ = [
    "Advice",
    "Controller",
    "Result",
    "Scenario",
    "ScenarioError",
    "design",
    "fit",
    "load",
    "simulate",
]

# Each is imported on first use, so that a process that never simulates never loads Numba.
_MODULES = {
    "Advice": "analysis.advice",
    "Controller": "runtime.controller",
    "Result": "result",
    "Scenario": "scenario",
    "ScenarioError": "core.errors",
    "design": "tuning.design.designer",
    "fit": "fitting.fitter",
    "load": "scenario.loading",
    "simulate": "result",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _MODULES:
        raise AttributeError(f"module 'peakloop' has no attribute {name!r}")
    return getattr(import_module(f"peakloop.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
