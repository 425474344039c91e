"""Plots of results, and the twelve figures of the paper."""
