"""A rig needs no plant and no formula for its command. A scenario does, so these stand in."""

from collections.abc import Mapping
from typing import Any

from peakloop.scenario.layout import Layout
from peakloop.scenario.model import Scenario

OF_THE_PLANT = ("x", "optimum", "shortfall")
"""The signals that only a simulation knows."""
NO_FORMULA = "0"
"""In place of a command or a cost that the rig passes at each step."""


def completed(
    data: Mapping[str, Any], inputs: int | None, outputs: int | None
) -> tuple[dict[str, Any], bool]:
    """The data with all that a scenario needs, and whether the command has its own formula."""
    plant = _plant(1 if inputs is None else inputs, 1 if outputs is None else outputs)
    whole = {"steps": None if data.get("duration") else 1, "plant": plant, **data}
    command = data.get("command")
    if not isinstance(command, Mapping) or {"cost", "expression", "table"} & set(command):
        return whole, True
    formula = "cost" if command.get("type") == "ecg" else "expression"
    return {**whole, "command": {**command, formula: NO_FORMULA}}, False


def _plant(inputs: int, outputs: int) -> dict[str, Any]:
    return {"type": "nonlinear", "inputs": inputs, "dynamics": ["0"], "outputs": ["0"] * outputs}


def lacking(data: Mapping[str, Any]) -> str | None:
    """What keeps a whole scenario from being simulated: a stand-in for its plant or its cost."""
    plant = data["plant"]
    if plant.get("dynamics") == ["0"] and set(plant["outputs"]) == {"0"}:
        return "plant"
    return "cost formula" if data["command"].get("cost") == NO_FORMULA else None


def portable(scenario: Scenario) -> dict[str, Any]:
    """For another machine. A plant that is a file stays behind, and leaves its signals' names."""
    data = scenario.to_dict()
    if "file" in data["plant"]:
        sizes, channels = scenario.sizes, Layout(scenario).names
        names = {one: scenario.label(one).model_dump() for one in channels if one[0] in "uy"}
        data |= {"plant": _plant(sizes.inputs, sizes.outputs), "signals": data["signals"] | names}
    return data


def measured_channels(layout: Layout) -> list[str]:
    """Those that a controller on a rig can record."""
    known = (signal for signal in layout.signals if signal not in OF_THE_PLANT)
    return [layout.names[column] for column in layout.columns(known)]
