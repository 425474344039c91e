"""Exact formulas, their values to any precision, and their printers."""

from qcd1.symbolic.appendices import SECTIONS, appendix
from qcd1.symbolic.characters import decompose, trace_moment
from qcd1.symbolic.evaluation import Value, value, values
from qcd1.symbolic.finite_sums import Conjecture, conjecture
from qcd1.symbolic.formulas import FORMATS, Formula, formula
from qcd1.symbolic.haar import haar_formula, haar_integral, trace
from qcd1.symbolic.lee_yang import Zeros, zeros
from qcd1.symbolic.positivity import Proof, prove_positivity
from qcd1.symbolic.relations import Relation, linear_relations, mean, relation
from qcd1.symbolic.short_sums import ShortSum, short_sum
from qcd1.symbolic.simple_sums import simple_sum

__all__ = [
    "FORMATS",
    "SECTIONS",
    "Conjecture",
    "Formula",
    "Proof",
    "Relation",
    "ShortSum",
    "Value",
    "Zeros",
    "appendix",
    "conjecture",
    "decompose",
    "formula",
    "haar_formula",
    "haar_integral",
    "linear_relations",
    "mean",
    "prove_positivity",
    "relation",
    "short_sum",
    "simple_sum",
    "trace",
    "trace_moment",
    "value",
    "values",
    "zeros",
]
