"""Reading and validating a long text history, against numpy.loadtxt."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import QCD1, best_times, command, header, report

import qcd1

ROWS, BLOCK = 10**7, 10**6
MODEL = qcd1.Model(2, am=0.1, mu_over_t=1)
NAMES = ("density", "condensate", "polyakov")


def write_history(path: Path) -> None:
    """Write exact values with noise, and a configuration number."""
    exact = [float(qcd1.value(name, MODEL)) for name in NAMES]
    generator = np.random.default_rng(1)
    with path.open("w") as file:
        file.write(f"# nf = 2, am = 0.1, nt = 2, mu/T = 1\n# config {' '.join(NAMES)}\n")
        for start in range(0, ROWS, BLOCK):
            values = exact + generator.normal(size=(BLOCK, len(NAMES)))
            rows = np.column_stack([np.arange(start, start + BLOCK), values])
            np.savetxt(file, rows, "%d %.8f %.8f %.8f")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        history = Path(folder) / "history.txt"
        write_history(history)
        plain, own = best_times(
            command(sys.executable, "-c", f"import numpy; numpy.loadtxt({str(history)!r})"),
            command(QCD1, "validate", str(history), "--chain"),
            repeats=3,
        )
    header()
    figure = "`validate --chain` on 10⁷ rows of text, against `numpy.loadtxt`"
    report(figure, own / plain, "≤", 2, f"{own:.1f} s against {plain:.1f} s")
