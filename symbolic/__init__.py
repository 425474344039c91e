"""Exact formulas, their values to any precision, and their printers."""

from qcd1.symbolic.evaluation.digits import Value, value, values
from qcd1.symbolic.evaluation.lee_yang import Zeros, zeros
from qcd1.symbolic.formulas.formula import FORMATS, Formula, formula
from qcd1.symbolic.formulas.haar import haar_formula, haar_integral, trace
from qcd1.symbolic.integrals.singlets import decompose, trace_moment
from qcd1.symbolic.loop_relations.finite_sums import Conjecture, conjecture
from qcd1.symbolic.loop_relations.relations import Relation, linear_relations, mean, relation
from qcd1.symbolic.loop_relations.short_sums import ShortSum, short_sum
from qcd1.symbolic.loop_relations.simple_sums import simple_sum
from qcd1.symbolic.positivity.proof import Proof, prove_positivity
from qcd1.symbolic.printing.appendix.document import SECTIONS, appendix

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
