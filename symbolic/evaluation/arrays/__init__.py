"""Exact values at many points at once, in floating point under an error bound."""
