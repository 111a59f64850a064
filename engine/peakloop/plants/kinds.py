"""The list of kinds."""

from typing import get_args

from peakloop.plants.contract import PlantKind, phases, plant_at
from peakloop.plants.fmu.kind import Fmu
from peakloop.plants.nonlinear import Nonlinear
from peakloop.plants.state_space import StateSpace
from peakloop.plants.transfer_function import TransferFunction

__all__ = ["KINDS", "Plant", "phases", "plant_at"]

Plant = StateSpace | TransferFunction | Nonlinear | Fmu
KINDS: tuple[type[PlantKind], ...] = get_args(Plant)
