"""The optimal feedback laws by a square-root Chandrasekhar recursion, in O(ℓ·c·W·rank).

If the model and the weights are the same at every stage, one more stage raises the cost to go by a
sum of a few squares, Σ_j ω_j·(L_j·w + κ_j)². Their number, the rank, is that of Q for the usual
weights. The recursion carries only these, and never forms the Riccati matrix.
"""

from typing import NamedTuple

import numpy as np

from peakloop.controllers.pcac.mpc.predictor import Plan
from peakloop.controllers.pcac.mpc.weights import Weights
from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel
from peakloop.core.lanes import part, row_of
from peakloop.core.vectors import dot, set_scaled, substitute, substitute_and_blend


class Chandrasekhar(NamedTuple):
    """The stage's own cost is Σ_a ρ_a·(u_a − law_a·w)² and the first squares.

    Those laws, which make the cheapest controls, stand in the plan as a stage beyond the last.
    """

    first_forms: Floats  # L: rank × W, over the window that ends with a stage. No rows if unfit
    first_weights: Floats  # ω: rank
    targets: Floats  # rank × q: κ = −targets·r
    first_curvature: Floats  # ρ: m
    forms: Floats  # the running L, ω, κ, ρ and the controls' offsets f
    weights: Floats
    constants: Floats
    curvature: Floats
    feedforward: Floats


def new_chandrasekhar(weights: Weights, tracked: Floats, plan: Plan, fit: bool) -> Chandrasekhar:
    """``fit`` says that every stage has the same weights, and that R + R_δ is positive definite."""
    (q, p), m, c, window = tracked.shape, plan.inputs, plan.stage, plan.laws.shape[1]
    now, before = window - c, window - 2 * c
    forms, scales, targets = np.zeros((2 * q + m, window)), np.zeros(2 * q + m), np.zeros((0, q))
    curvature, kept = np.zeros(m), []
    if fit:
        error, summed, control, move = (blocks[0] for blocks in weights)
        # |u|²_R + |u − u_before|²_Rδ = |u − held·u_before|²_(R+Rδ) + |u_before|²_(R·held)
        root = np.linalg.cholesky((control + move)[::-1, ::-1])[::-1, ::-1].T
        curvature = np.diag(root) ** 2
        unit = root / np.diag(root)[:, None]  # R + R_δ = unitᵀ·ρ·unit, lower triangular
        held = np.linalg.solve(control + move, move)
        for a, law in enumerate(plan.laws[-m:]):
            law[window - a :] = -unit[a, :a]
            law[now - a : now - a + m] = unit[a] @ held
        scales[:q], axes = np.linalg.eigh(error)
        forms[:q, now + m : now + m + p] = axes.T @ tracked
        targets = np.vstack([axes.T, np.zeros((q + m, q))])
        if c > m + p:
            scales[q : 2 * q], axes = np.linalg.eigh(summed)
            forms[q : 2 * q, now - q : now] = axes.T
        if control.any():
            scales[2 * q :], axes = np.linalg.eigh(control @ held)
            forms[2 * q :, before : before + m] = axes.T
        kept = np.flatnonzero(scales > 0).tolist()
    forms, scales = forms[kept], scales[kept]
    running = (each.copy() for each in (forms, scales, scales, curvature, curvature))
    return Chandrasekhar(forms, scales, targets[kept], curvature, *running)


@kernel
def solve_by_increments(recursion: Chandrasekhar, plan: Plan, command: Floats) -> None:
    """Sets the controls' laws, offsets and compliance, for the last stage's command and drift.

    At each stage, from the last back, each square ω·(λ·w_t + L·x + κ)² loses that stage's entries.
    An output or a summed error is replaced by its law. A control has the square ρ·(u − a·x − f)² of
    the stage after, and a Givens rotation without square roots joins the two:

        ρ' = ρ + ω·λ²,   cos = ρ/ρ',   sin = ω·λ/ρ'
        a ← cos·a − sin·L,   f ← cos·f − sin·κ           the new law
        L ← L + λ·a,   κ ← κ + λ·f,   ω ← cos·ω          what is left, from the old law
    """
    laws = plan.laws
    m = plan.inputs
    c = plan.stage
    newest = np.uintp(laws.shape[1] - 1)
    start = len(plan.offsets) - c
    last = part(plan.offsets, start, c)
    for j in range(len(recursion.forms)):
        set_scaled(row_of(recursion.forms, j), 1.0, row_of(recursion.first_forms, j))
        recursion.weights[j] = recursion.first_weights[j]
        recursion.constants[j] = -dot(command, row_of(recursion.targets, j))
    curvature = recursion.curvature
    feedforward = recursion.feedforward
    for a in range(m):
        curvature[a] = recursion.first_curvature[a]
        feedforward[a] = 0.0
    source = len(laws) - m
    while start >= 0:
        target = source - m
        offsets = part(plan.offsets, start, c)
        compliance = part(plan.compliance, start, c)
        for j in range(len(recursion.forms)):
            form = row_of(recursion.forms, j)
            weight = recursion.weights[j]
            constant = recursion.constants[j]
            entry = c
            while entry > m:
                entry -= 1
                lead = form[newest]
                substitute(form, lead, row_of(laws, entry - m))
                constant += lead * last[np.uintp(entry)]
            while entry > 0:
                entry -= 1
                a = np.uintp(entry)  # type: ignore[assignment]
                lead = form[newest]
                grown = curvature[a] + weight * lead * lead
                inverse = 1 / grown
                cosine = curvature[a] * inverse
                sine = weight * lead * inverse
                old = row_of(laws, source + entry)
                substitute_and_blend(form, lead, old, row_of(laws, target + entry), cosine, sine)
                offset = cosine * feedforward[a] - sine * constant
                constant += lead * feedforward[a]
                weight *= cosine
                curvature[a] = grown
                compliance[a] = inverse
                feedforward[a] = offset
                offsets[a] = offset
            recursion.weights[j] = weight
            recursion.constants[j] = constant
            source = target
        start -= c
