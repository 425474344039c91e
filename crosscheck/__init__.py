"""Comparisons between the exact and the Monte Carlo layer."""

from typing import TYPE_CHECKING

from qcd1.model.lazy import lazy_names

if TYPE_CHECKING:
    from qcd1.crosscheck.checking import check
    from qcd1.crosscheck.comparison import Comparison, compare
    from qcd1.crosscheck.conventions import Conventions
    from qcd1.crosscheck.exact_values import reference, references
    from qcd1.crosscheck.loop_sums import simulate_sums
    from qcd1.crosscheck.paper import paper_figures
    from qcd1.crosscheck.plots import plot_zeros
    from qcd1.crosscheck.saving import save_chains, save_results
    from qcd1.crosscheck.scanning.results import Scan
    from qcd1.crosscheck.scans import scan
    from qcd1.crosscheck.validation import Validation, validate
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "checking": ("check",),
            "comparison": ("Comparison", "compare"),
            "conventions": ("Conventions",),
            "loop_sums": ("simulate_sums",),
            "paper": ("paper_figures",),
            "scanning.results": ("Scan",),
            "scans": ("scan",),
            "plots": ("plot_zeros",),
            "saving": ("save_chains", "save_results"),
            "validation": ("Validation", "validate"),
            "exact_values": ("reference", "references"),
        },
    )

__all__ = [
    "Comparison",
    "Conventions",
    "Scan",
    "Validation",
    "check",
    "compare",
    "paper_figures",
    "plot_zeros",
    "reference",
    "references",
    "save_chains",
    "save_results",
    "scan",
    "simulate_sums",
    "validate",
]
