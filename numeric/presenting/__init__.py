"""Handing results to matplotlib and pandas: canvases, labels, data frames, a run's plot."""
