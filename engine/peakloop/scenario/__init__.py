"""The scenario: one model behind files, the REST API and the forms."""

from peakloop.scenario.model import Scenario, Sizes, parse_scenario

__all__ = ["Scenario", "Sizes", "parse_scenario"]
