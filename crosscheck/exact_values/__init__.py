"""Exact values from whichever layer has them: one at a time, on arrays, or as distributions."""
