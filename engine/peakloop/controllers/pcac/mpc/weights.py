"""MPC's weights, split into what acts within a stage and what couples stages."""

import numpy as np

from peakloop.controllers.contract import Context
from peakloop.controllers.sections.mpc import weight_blocks
from peakloop.core.arrays import Floats


def _blocks(context: Context, name: str) -> tuple[Floats, int]:
    size = context.setting.sizes.tracked if name in ("Q", "Qi") else context.setting.sizes.inputs
    return weight_blocks(getattr(context.mpc, name), size, context.mpc.horizon), size


def stage_weights(context: Context, name: str) -> Floats:
    """The diagonal blocks of Q, Qi, R or Rdelta: one for each stage, or one for all."""
    blocks, size = _blocks(context, name)
    if blocks.shape[1] == size:
        return blocks
    stages = np.arange(context.mpc.horizon)
    return blocks.reshape(len(stages), size, len(stages), size)[stages, :, stages]


def coupling_weights(context: Context) -> dict[str, Floats]:
    """Each whole-horizon weight without its diagonal blocks, if anything is left."""
    couplings = {}
    for name in ("Q", "Qi", "R", "Rdelta"):
        blocks, size = _blocks(context, name)
        stage = np.arange(blocks.shape[1]) // size
        coupling = blocks[0] * (stage[:, None] != stage)
        if coupling.any():
            couplings[name] = coupling
    return couplings
