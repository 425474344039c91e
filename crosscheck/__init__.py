"""Comparisons between the exact and the Monte Carlo layer."""

from typing import TYPE_CHECKING

from qcd1.model.lazy import lazy_names

if TYPE_CHECKING:
    from qcd1.crosscheck.checking import check
    from qcd1.crosscheck.comparison import Comparison, compare
    from qcd1.crosscheck.conventions import Conventions
    from qcd1.crosscheck.exact_values import reference, references
    from qcd1.crosscheck.saving import save_chains, save_results
    from qcd1.crosscheck.validation import Validation, validate
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "checking": ("check",),
            "comparison": ("Comparison", "compare"),
            "conventions": ("Conventions",),
            "saving": ("save_chains", "save_results"),
            "validation": ("Validation", "validate"),
            "exact_values": ("reference", "references"),
        },
    )

__all__ = [
    "Comparison",
    "Conventions",
    "Validation",
    "check",
    "compare",
    "reference",
    "references",
    "save_chains",
    "save_results",
    "validate",
]
