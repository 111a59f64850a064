"""Formulas: parsed against an allow-list, and never handed to Python to run."""

from peakloop.formula.arrays import evaluate
from peakloop.formula.parser import FormulaError, variables

__all__ = ["FormulaError", "evaluate", "variables"]
