"""Proofs that a subset has no negative weight: its polynomial, and the search over boxes."""
