"""The scenarios that ship with Peakloop, kept as YAML files beside this module."""

from difflib import get_close_matches
from importlib.resources import files

from peakloop.core.errors import ScenarioError
from peakloop.reading.documents import read_document
from peakloop.scenario import Scenario, parse_scenario

# In the order that a newcomer should meet them.
GROUPS = {
    "From the paper": ("undamped-oscillator", "double-integrator", "exponentially-unstable"),
    "Beyond the paper": ("van-der-pol", "two-by-two", "two-masses", "drifting-optimum"),
    "Process control": ("heater", "wood-berry", "gain-triples", "inner-loop"),
    "Applications": ("chemostat", "wind-turbine", "solar-panel"),
    "Tracking and constraints": ("rate-limited-steps", "output-ceiling", "changing-plant"),
}
_NAMES = [name for group in GROUPS.values() for name in group]


def names() -> list[str]:
    return list(_NAMES)


def preset_text(name: str) -> str:
    """The preset's YAML file, which makes a good start for a scenario of one's own."""
    if name not in _NAMES:
        near = get_close_matches(name, _NAMES, n=1)
        hint = f"Did you mean {near[0]!r}?" if near else f"Choose from {', '.join(_NAMES)}."
        raise ScenarioError.at("preset", f"There is no preset named {name!r}. {hint}")
    return files(__name__).joinpath(f"{name}.yaml").read_text(encoding="utf-8")


def load_preset(name: str) -> Scenario:
    return parse_scenario(read_document(preset_text(name)))
