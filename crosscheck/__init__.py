"""Comparisons between the exact and the Monte Carlo layer."""

from typing import TYPE_CHECKING

from qcd1.model.lazy import lazy_names

if TYPE_CHECKING:
    from qcd1.crosscheck.checking import check
    from qcd1.crosscheck.comparison import Comparison, compare
    from qcd1.crosscheck.exact_values import reference, references
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "checking": ("check",),
            "comparison": ("Comparison", "compare"),
            "exact_values": ("reference", "references"),
        },
    )

__all__ = ["Comparison", "check", "compare", "reference", "references"]
