"""The smallest grid subset with no negative weight at any μ, for massless quarks.

Prints the table of docs/subsets.md. It takes several minutes.
"""

import itertools

import numpy as np
from scipy import optimize

from qcd1.model import Model
from qcd1.numeric import Subset
from qcd1.numeric.sign_problem.landscape import NEGATIVE, Landscape

FLAVOURS = (5, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 160, 200)
STEP = 0.125


def least_margin(nf: int, side: int) -> tuple[float, float]:
    """Return the least weight over the sum of its members' moduli, and its μ/T."""

    def margin(mu: float) -> float:
        landscape = Landscape(Model(nf, mu_over_t=mu), Subset.grid(side))
        return landscape.minimum(landscape.relative, enough=NEGATIVE).value

    scanned = []
    for mu in sorted(np.arange(STEP, 8, STEP), key=lambda mu: abs(mu - 2.5)):
        scanned.append((margin(mu), mu))
        if scanned[-1][0] < NEGATIVE:
            return scanned[-1]
    for _, mu in sorted(scanned)[:2]:
        bounds = (mu - STEP, mu + STEP)
        best = optimize.minimize_scalar(margin, bounds=bounds, options={"xatol": 1e-3})
        scanned.append((best.fun, best.x))
    return min(scanned)


if __name__ == "__main__":
    print("| N_f | smallest L | least margin | at μ/T |\n|---|---|---|---|")
    for nf in FLAVOURS:
        for side in itertools.count(1):
            least, mu = least_margin(nf, side)
            if least >= NEGATIVE:
                print(f"| {nf} | {side} | {least:.2g} | {mu:.2f} |", flush=True)
                break
