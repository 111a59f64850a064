"""The steps that the kernel hands back: those for OSQP, and those with whole-horizon weights."""

from peakloop.solving.solver import Solver

__all__ = ["Solver"]
