"""Formulas: parsed against an allow-list, and never handed to Python to run."""

from peakloop.formula.arrays import evaluate
from peakloop.formula.failure import failure
from peakloop.formula.parser import Constants, FormulaError, variables

__all__ = ["Constants", "FormulaError", "evaluate", "failure", "variables"]
