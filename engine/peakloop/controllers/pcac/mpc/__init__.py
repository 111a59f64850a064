"""Model predictive control with limits, on the identified model."""
