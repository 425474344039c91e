"""Exact results on lattices in 1+1 dimensions, each from a transfer matrix."""
