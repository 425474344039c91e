"""Polynomials in traces, and their grammar."""
