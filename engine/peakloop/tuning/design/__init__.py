"""Design from a brief. docs/design.md tells how it decides."""

from peakloop.tuning.design.brief import without_tuning
from peakloop.tuning.design.designer import Design, design

__all__ = ["Design", "design", "without_tuning"]
