"""Integrals of the modulus of a weight: the phase-quenched theory."""
