"""Advice: what is wrong with a scenario or a run, and which field to change."""

from peakloop.advice.record import Advice

__all__ = ["Advice"]
