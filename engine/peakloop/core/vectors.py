"""Vector operations that need no temporary array, four lanes at a time. Arrays are contiguous.

Those that ask for *whole lanes* need lengths that are multiples of 4: see ``padded``.
"""

from numpy import uintp

from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined
from peakloop.core.lanes import LANES, load, shifted, store, total, zeros

TILE = 2 * LANES
"""How many entries ``combine`` and ``project`` take at a time."""


def padded(length: int, multiple: int = LANES) -> int:
    return -(-length // multiple) * multiple


@inlined
def dot(first: Floats, second: Floats) -> float:
    """Over the length of ``first``."""
    sums = zeros()
    i = 0
    while i + LANES <= len(first):
        sums += load(first, i) * load(second, i)
        i += LANES
    result = total(sums)
    for j in range(len(first) & -LANES, len(first)):
        result += first[j] * second[j]
    return result


@inlined
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    """target ← target + factor·source, over the length of ``target``."""
    i = 0
    while i + LANES <= len(target):
        store(target, i, load(target, i) + factor * load(source, i))
        i += LANES
    for j in range(len(target) & -LANES, len(target)):
        target[j] += factor * source[j]


@inlined
def set_scaled(target: Floats, factor: float, source: Floats) -> None:
    """target ← factor·source, over the length of ``target``."""
    i = 0
    while i + LANES <= len(target):
        store(target, i, factor * load(source, i))
        i += LANES
    for j in range(len(target) & -LANES, len(target)):
        target[j] = factor * source[j]


@inlined
def within(values: Floats, bound: float) -> bool:
    """False if any entry is NaN, or larger in size than the bound."""
    for i in range(len(values)):  # noqa: SIM110
        if not abs(values[i]) <= bound:
            return False
    return True


@inlined
def dot_lanes(first: Floats, second: Floats) -> float:
    """``dot`` in whole lanes, of which there is at least one."""
    sums = load(first, 0) * load(second, 0)
    i = LANES
    while i < len(first):
        sums += load(first, i) * load(second, i)
        i += LANES
    return total(sums)


@inlined
def dot_recent(law: Floats, signal: Floats, start: float) -> float:
    """start + law·signal in two or more whole lanes, where the signal's end was just written.

    A wide load must wait for recent narrow stores, so the last four are read one by one.
    """
    recent = len(law) - LANES
    sums = load(law, 0) * load(signal, 0)
    i = LANES
    while i < recent:
        sums += load(law, i) * load(signal, i)
        i += LANES
    result = start + total(sums)
    for j in range(LANES):
        result += law[uintp(recent + j)] * signal[uintp(recent + j)]
    return result


@inlined
def mix(
    target: Floats, first_factor: float, first: Floats, second_factor: float, second: Floats
) -> None:
    """target ← first_factor·first + second_factor·second, in whole lanes."""
    i = 0
    while i < len(target):
        store(target, i, first_factor * load(first, i) + second_factor * load(second, i))
        i += LANES


@inlined
def substitute(form: Floats, factor: float, law: Floats) -> None:
    """form ← [0, form[:−1]] + factor·law, in whole lanes.

    With factor = form[−1], this puts x_t = law·[… x_{t−1}] into the linear form form·[… x_t].
    """
    before = zeros()
    i = 0
    while True:
        here = load(form, i)
        store(form, i, shifted(before, here) + factor * load(law, i))
        before = here
        i += LANES
        if i >= len(form):
            return


@inlined
def substitute_and_blend(
    form: Floats, factor: float, law: Floats, blended: Floats, cosine: float, sine: float
) -> None:
    """``substitute``, and in the same pass blended ← cosine·law − sine·[0, form[:−1]]."""
    before = zeros()
    i = 0
    while True:
        here = load(form, i)
        rest = shifted(before, here)
        old = load(law, i)
        store(form, i, rest + factor * old)
        store(blended, i, cosine * old - sine * rest)
        before = here
        i += LANES
        if i >= len(form):
            return


@inlined
def rotate(first: Floats, second: Floats, a: float, b: float, c: float, d: float) -> None:
    """[first; second] ← [a b; c d]·[first; second], up to the next whole lane."""
    i = 0
    while i < len(first):
        top = load(first, i)
        bottom = load(second, i)
        store(first, i, a * top + b * bottom)
        store(second, i, d * bottom + c * top)
        i += LANES


@inlined
def add_outer(target: Floats, source: Floats, a: float, x: Floats, b: float, y: Floats) -> None:
    """target ← source + a·x + b·y, up to the next whole lane: a row of a rank-two update."""
    i = 0
    while i < len(target):
        store(target, i, load(source, i) + a * load(x, i) + b * load(y, i))
        i += LANES


@inlined
def combine(target: Floats, weights: Floats, matrix: Floats, first: int) -> None:
    """target ← Σ_i weights[i]·matrix[first + i], up to the next whole ``TILE``."""
    column = 0
    while column < len(target):
        left = zeros()
        right = zeros()
        place = first * matrix.shape[1] + column
        for i in range(len(weights)):
            left += weights[i] * load(matrix, place)
            right += weights[i] * load(matrix, place + LANES)
            place += matrix.shape[1]
        store(target, column, left)
        store(target, column + LANES, right)
        column += TILE


@inlined
def project(matrix: Floats, row: int, vector: Floats) -> float:
    """matrix[row]·vector, in whole tiles."""
    left = zeros()
    right = zeros()
    start = row * matrix.shape[1]
    i = 0
    while i < len(vector):
        left += load(matrix, start + i) * load(vector, i)
        right += load(matrix, start + i + LANES) * load(vector, i + LANES)
        i += TILE
    return total(left + right)


@inlined
def add_product(target: Floats, first: Floats, second: Floats) -> None:
    """target ← target + first·second, entry by entry, in whole lanes."""
    i = 0
    while i < len(target):
        store(target, i, load(target, i) + load(first, i) * load(second, i))
        i += LANES
