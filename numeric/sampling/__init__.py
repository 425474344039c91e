"""The samplers, their compiled kernels, and the statistics of their chains."""
