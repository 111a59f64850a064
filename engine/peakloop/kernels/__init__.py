"""The compiled step. Each module is one part: its state, how to build it, and how to step it.

A state is a named tuple of arrays that its kernels change in place. Kernels allocate nothing.
"""
