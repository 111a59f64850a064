"""Studies: families of runs that sweep, stress or tune a scenario."""
