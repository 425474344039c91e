"""Exact formulas, their values to any precision, and their printers."""

from qcd1.symbolic.appendices import SECTIONS, appendix
from qcd1.symbolic.characters import decompose, trace_moment
from qcd1.symbolic.evaluation import Value, value, values
from qcd1.symbolic.formulas import FORMATS, Formula, formula
from qcd1.symbolic.haar import haar_formula, haar_integral, trace

__all__ = [
    "FORMATS",
    "SECTIONS",
    "Formula",
    "Value",
    "appendix",
    "decompose",
    "formula",
    "haar_formula",
    "haar_integral",
    "trace",
    "trace_moment",
    "value",
    "values",
]
