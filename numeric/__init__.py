"""Subset Monte Carlo, quadrature and statistics. numba is imported by the first simulation."""

from typing import TYPE_CHECKING

from qcd1.model.lazy import lazy_names

if TYPE_CHECKING:
    from qcd1.numeric.onset import Threshold, threshold
    from qcd1.numeric.results import Estimate, Run
    from qcd1.numeric.sign_analysis import ShiftSearch, Signs, search_shifts, signs
    from qcd1.numeric.simulation import simulate
    from qcd1.numeric.subsets import Subset
    from qcd1.numeric.torus import torus_sums
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "torus": ("torus_sums",),
            "onset": ("Threshold", "threshold"),
            "sign_analysis": ("ShiftSearch", "Signs", "search_shifts", "signs"),
            "results": ("Estimate", "Run"),
            "simulation": ("simulate",),
            "subsets": ("Subset",),
        },
    )

__all__ = [
    "Estimate",
    "Run",
    "ShiftSearch",
    "Signs",
    "Subset",
    "Threshold",
    "search_shifts",
    "signs",
    "simulate",
    "threshold",
    "torus_sums",
]
