"""Deterministic sums and searches on the torus: average signs, and the sign landscape."""
