"""A matrix of transfer functions with dead times, as one linear model."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.plants.linear import LinearModel
from peakloop.plants.minimal import minimal
from peakloop.plants.realization import realize
from peakloop.reading.polynomials import Coefficients


class Path(NamedTuple):
    """num/den from one input to one output. A discrete path's delay is in samples."""

    output: int
    input: int
    num: Coefficients
    den: Coefficients
    delay: float


class Realized(NamedTuple):
    model: LinearModel  # if discrete, with a period of 1
    bases: tuple[Floats, ...]  # one for each path; none if the model is reduced
    is_reduced: bool


@lru_cache(maxsize=64)
@np.errstate(all="ignore")
def realize_paths(paths: tuple[Path, ...], inputs: int, outputs: int, discrete: bool) -> Realized:
    """Each path has states of its own, in the order given. Do not change the arrays.

    Paths that share an unstable pole are the exception. Their copies of it would drift apart
    where no control reaches, so the spare ones are taken out.
    """
    taps = sorted({(path.input, path.delay) for path in paths}) or [(0, 0.0)]
    states = sum(len(path.den) - 1 for path in paths)
    a, bases = np.zeros((states, states)), []
    b, c = np.zeros((states, len(taps))), np.zeros((outputs, states))
    d = np.zeros((outputs, len(taps)))
    own, unstable = slice(0, 0), 0
    for path in paths:
        own, tap = (
            slice(own.stop, own.stop + len(path.den) - 1),
            taps.index((path.input, path.delay)),
        )
        (a[own, own], column, row, direct), basis = realize(path.num, path.den, discrete)
        bases.append(basis)
        b[own, tap], c[path.output, own] = column[:, 0], row[0]
        d[path.output, tap] += direct.item()
        unstable += len(paths) > 1 and _is_unstable(a[own, own], discrete)
    sources, delays = (np.array(part) for part in zip(*taps, strict=True))
    model = LinearModel(a, b, c, d, sources, delays, inputs, float(discrete))
    if unstable > 1 and model.is_finite():
        even = model.balanced()
        smaller = minimal(even.a, even.b, even.c, d)
        if len(smaller[0]) < states:
            return Realized(LinearModel(*smaller, sources, delays, inputs, model.period), (), True)
    return Realized(model, tuple(bases), False)


def _is_unstable(a: Floats, discrete: bool) -> bool:
    if not np.isfinite(a).all():
        return False
    poles = np.linalg.eigvals(a)
    growth = np.abs(poles) - 1 if discrete else poles.real
    return bool((growth > 1e-7 * np.abs(poles)).any())
