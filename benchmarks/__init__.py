"""Speed and memory, each beside its comparison in the same run. See ``python -m benchmarks -h``."""
