"""A plant as a co-simulation FMU, through FMPy."""
