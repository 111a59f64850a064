"""The least-distance problem of ``constraints``, solved by OSQP."""

import math
import signal
import threading
from typing import Any

import numpy as np

from peakloop.controllers.pcac.mpc.active_set import ActiveSet
from peakloop.controllers.pcac.mpc.constraints import Problem, causal
from peakloop.core.arrays import Floats

SETTINGS = {
    "eps_abs": 1e-9,
    "eps_rel": 1e-9,
    # Holding the control always meets the limits, so a proof that nothing does would be false.
    "eps_prim_inf": 1e-14,
    "max_iter": 10_000,
    "check_termination": 10,
    # With an identity Hessian, the residuals bound the error of the answer by themselves.
    "check_dualgap": False,
    # By a count of iterations, so that no result depends on the clock.
    "adaptive_rho": 1,
    "adaptive_rho_interval": 20,
    "adaptive_rho_tolerance": 2,
    # The problem is scaled already.
    "scaling": 0,
    # Polishing prints to the user's terminal, whatever this says.
    "verbose": False,
}
# Large problems get fewer iterations, so that a hopeless one cannot hold up a cancel.
_MOST_OPERATIONS = 100_000_000
_ACTIVE = 1e-7
_FAR = 1e20
# A solve swaps in its own SIGINT handler. Two that overlap would leave it there for good.
_ONE_AT_A_TIME = threading.Lock()


class Osqp:
    """One workspace for a whole run, warm-started from its last answer."""

    def __init__(self, problem: Problem, horizon: int, inputs: int, dense: bool) -> None:
        import osqp
        from scipy import sparse

        self._problem = problem
        self._limited: Any = np.flatnonzero(np.isfinite(problem.lower) | np.isfinite(problem.upper))
        pattern = (problem.rows != 0).reshape(horizon, -1, problem.rows.shape[1])
        pattern[:, :, : horizon * inputs] = causal(horizon, inputs) | dense
        matrix = sparse.csc_matrix(pattern.reshape(problem.rows.shape)[self._limited], dtype=float)
        count, size = matrix.shape
        self._row_of_entry = matrix.indices.astype(np.intp)
        columns = np.repeat(np.arange(size), np.diff(matrix.indptr))
        self._entries = self._limited[matrix.indices] * size + columns
        if count == len(problem.rows):  # a slice spares every step five copies
            self._limited = slice(None)
        self._later = np.arange(count) + count // horizon
        self._later[self._later >= count] -= count // horizon
        self._multipliers = np.zeros(count)
        self._statuses = osqp.SolverStatus
        self._osqp = osqp.OSQP(algebra="builtin")
        identity = sparse.identity(size, format="csc")
        affordable = max(_MOST_OPERATIONS // (matrix.nnz + 1), 100)
        settings = SETTINGS | {"max_iter": min(SETTINGS["max_iter"], affordable)}
        self._osqp.setup(
            identity, np.zeros(size), matrix, -np.ones(count), np.ones(count), **settings
        )

    def warm_start(self) -> Floats:
        """All that one solve leaves to the next: the step size ρ, then the multipliers."""
        # The wrapper's own copy of the settings does not follow ρ as it adapts.
        return np.append(self._osqp._solver.get_settings().rho, self._multipliers)

    def set_warm_start(self, values: Floats) -> None:
        if len(values) == 1 + len(self._multipliers) and 0 < values[0] < math.inf:
            self._osqp.update_settings(rho=values[0])
            self._multipliers = values[1:].copy()

    def solve(self, active: ActiveSet) -> bool:
        """Sets the solution and the active sides, if OSQP reaches its tolerance."""
        problem, limited = self._problem, self._limited
        rows, values = problem.rows[limited], problem.values[limited]
        lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        if not (math.isfinite(problem.values.sum() + lengths.sum()) and lengths.all()):
            return False
        lower = (problem.lower[limited] - values) / lengths
        upper = (problem.upper[limited] - values) / lengths
        # With unit rows, and the worst excess as the unit of v, the tolerance is a relative one.
        unit = max(lower.max(initial=0), -upper.min(initial=0))
        if not math.isfinite(unit):
            return False
        guess = self._multipliers[self._later] / unit if unit else np.zeros(len(rows))
        guess = np.minimum(np.maximum(guess, -_FAR), _FAR)
        unit = unit or 1.0
        if len(rows):
            self._osqp.update(
                Ax=problem.rows.take(self._entries) / lengths[self._row_of_entry],
                l=np.maximum(lower / unit, -_FAR),
                u=np.minimum(upper / unit, _FAR),
            )
        self._osqp.warm_start(x=-(guess / lengths) @ rows, y=guess)
        answer = self._iterate()
        if answer.info.status_val != self._statuses.OSQP_SOLVED:
            self._multipliers[:] = 0
            self._osqp.update_settings(rho=0.1)
            return False
        self._multipliers = answer.y * unit
        active.solution[:] = answer.x * unit
        active.sides[:] = 0
        active.sides[limited] = np.copysign(np.abs(answer.y) > _ACTIVE, -answer.y)
        return True

    def _iterate(self) -> Any:
        while True:
            with _ONE_AT_A_TIME:
                answer = self._osqp.solve(raise_error=False)
            if answer.info.status_val != self._statuses.OSQP_SIGINT:
                return answer
            # OSQP took a Ctrl-C that was meant for the program. If that lives on, so does the step.
            signal.raise_signal(signal.SIGINT)
