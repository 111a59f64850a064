"""MPC's weights, split into what acts within a stage and what couples stages."""

from typing import NamedTuple

import numpy as np

from peakloop.controllers.contract import Context
from peakloop.controllers.sections.mpc import weight_blocks
from peakloop.core.arrays import Floats


class Weights(NamedTuple):
    """The diagonal blocks: one for each stage, or one for all."""

    Q: Floats
    Qi: Floats
    R: Floats
    Rdelta: Floats


def split_weights(context: Context) -> tuple[Weights, dict[str, Floats]]:
    """Also each whole-horizon weight without its diagonal blocks, if anything is left."""
    sizes, horizon = context.setting.sizes, context.mpc.horizon
    stages, diagonal, couplings = np.arange(horizon), {}, {}
    for name in Weights._fields:
        size = sizes.tracked if name in ("Q", "Qi") else sizes.inputs
        blocks = weight_blocks(getattr(context.mpc, name), size, horizon)
        if blocks.shape[1] != size:
            stage = np.arange(blocks.shape[1]) // size
            coupling = blocks[0] * (stage[:, None] != stage)
            if coupling.any():
                couplings[name] = coupling
            blocks = blocks.reshape(horizon, size, horizon, size)[stages, :, stages]
        diagonal[name] = blocks[:1] if len(blocks) == 1 or (blocks == blocks[0]).all() else blocks
    return Weights(**diagonal), couplings
