"""Evaluation in ball arithmetic, which proves every digit."""
