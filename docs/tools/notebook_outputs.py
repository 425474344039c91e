"""Runs examples/tour.ipynb in a kernel, and stores it with its outputs."""

from pathlib import Path

import nbclient
import nbformat

path = Path(__file__).parents[2] / "examples" / "tour.ipynb"
notebook = nbformat.read(path, 4)
for cell in notebook.cells:
    cell.metadata.clear()
nbformat.write(nbclient.execute(notebook, record_timing=False), path)
