"""The closed loop: in blocks for a simulation, and step by step for ``Controller``."""
