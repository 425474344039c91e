"""Scans over parameters: their plan, their points, their files, and where they run."""
