"""MPC's weights, split into what acts within a stage and what couples stages."""

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.scenario import Scenario
from peakloop.scenario.arrays import weight_blocks


def _blocks(scenario: Scenario, name: str) -> tuple[Floats, int]:
    size = scenario.sizes.tracked if name in ("Q", "Qi") else scenario.sizes.inputs
    return weight_blocks(getattr(scenario.mpc, name), size, scenario.mpc.horizon), size


def stage_weights(scenario: Scenario, name: str) -> Floats:
    """The diagonal blocks of Q, Qi, R or Rdelta: one for each stage, or one for all."""
    blocks, size = _blocks(scenario, name)
    if blocks.shape[1] == size:
        return blocks
    stages = np.arange(scenario.mpc.horizon)
    return blocks.reshape(len(stages), size, len(stages), size)[stages, :, stages]


def coupling_weights(scenario: Scenario) -> dict[str, Floats]:
    """Each whole-horizon weight without its diagonal blocks, if anything is left."""
    couplings = {}
    for name in ("Q", "Qi", "R", "Rdelta"):
        blocks, size = _blocks(scenario, name)
        stage = np.arange(blocks.shape[1]) // size
        coupling = blocks[0] * (stage[:, None] != stage)
        if coupling.any():
            couplings[name] = coupling
    return couplings
