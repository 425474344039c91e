"""Exact integrals over integer polynomials, and the formula trees that they give."""
