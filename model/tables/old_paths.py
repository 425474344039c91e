"""Where the classes of released pickles have moved to.

A pickle names each class by its module, so those paths must resolve for ever. A module that no
longer exists is made up when a pickle asks for it. One that still exists, but has lost a class,
sets ``__getattr__ = old_paths.forwarding(__name__)``.
"""

import importlib
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED: dict[str, str] = {
    "crosscheck.comparison.Comparison": "crosscheck.selfcheck.comparison.Comparison",
    "crosscheck.comparison.Row": "crosscheck.selfcheck.simulations.Row",
    "crosscheck.conventions.Conventions": "crosscheck.judging.conventions.Conventions",
    "crosscheck.distributions.Distribution": "crosscheck.exact_values.distributions.Distribution",
    "crosscheck.identities.KernelTie": "crosscheck.selfcheck.deterministic.KernelTie",
    "crosscheck.identities.TorusSum": "crosscheck.selfcheck.deterministic.TorusSum",
    "crosscheck.judging.CheckedValue": "crosscheck.judging.pulls.CheckedValue",
    "crosscheck.judging.assessment.Sharpness": "crosscheck.judging.pull_tests.Sharpness",
    "crosscheck.judging.assessment.Test": "crosscheck.judging.pull_tests.Test",
    "crosscheck.judging.extrapolation.Fit": "crosscheck.statistics.extrapolation.Fit",
    "crosscheck.judging.simulations.Decision": "crosscheck.selfcheck.simulations.Decision",
    "crosscheck.judging.simulations.Row": "crosscheck.selfcheck.simulations.Row",
    "crosscheck.judging.stationarity.Identities": "crosscheck.judging.schwinger_dyson.Identities",
    "crosscheck.reading.account.Account": "crosscheck.reading.source_report.SourceReport",
    "crosscheck.reading.account.ColumnUse": "crosscheck.reading.source_report.ColumnUse",
    "crosscheck.reading.account.Origin": "crosscheck.reading.source_report.Origin",
    "crosscheck.reading.account.Reading": "crosscheck.reading.source_report.Reading",
    "crosscheck.reading.account.Skipped": "crosscheck.reading.source_report.Skipped",
    "crosscheck.reading.traces.Trace": "crosscheck.statistics.thinning.Trace",
    "crosscheck.validation.Validation": "crosscheck.judging.report.Validation",
    "numeric.doubts.Doubt": "numeric.sampling.doubts.Doubt",
    "numeric.doubts.Reason": "numeric.sampling.doubts.Reason",
    "numeric.onset.Threshold": "numeric.sign_problem.onset.Threshold",
    "numeric.results.Estimate": "numeric.sampling.results.Estimate",
    "numeric.results.History": "numeric.sampling.results.History",
    "numeric.results.Run": "numeric.sampling.results.Run",
    "numeric.sign_analysis.ShiftSearch": "numeric.sign_problem.analysis.ShiftSearch",
    "numeric.sign_analysis.Signs": "numeric.sign_problem.analysis.Signs",
    "numeric.subsets.Angle": "numeric.integrand.subsets.Angle",
    "numeric.subsets.Subset": "numeric.integrand.subsets.Subset",
    "symbolic.evaluation.Value": "symbolic.evaluation.digits.Value",
    "symbolic.expression.Sum": "symbolic.formulas.expression.Sum",
    "symbolic.expression.Term": "symbolic.formulas.expression.Term",
    "symbolic.expression.Wave": "symbolic.formulas.expression.Wave",
    "symbolic.finite_sums.Conjecture": "symbolic.loop_relations.finite_sums.Conjecture",
    "symbolic.formulas.Formula": "symbolic.formulas.formula.Formula",
    "symbolic.lee_yang.Zero": "symbolic.evaluation.lee_yang.Zero",
    "symbolic.lee_yang.Zeros": "symbolic.evaluation.lee_yang.Zeros",
    "symbolic.positivity.Proof": "symbolic.positivity.proof.Proof",
    "symbolic.positivity.Witness": "symbolic.positivity.proof.Witness",
    "symbolic.relations.Relation": "symbolic.loop_relations.relations.Relation",
    "symbolic.short_sums.ShortSum": "symbolic.loop_relations.short_sums.ShortSum",
}
"""The path of each class in a release, and its path today, both below `qcd1`."""


def forwarding(module: str) -> Callable[[str], object]:
    """Return a module's `__getattr__`, which finds the classes that it used to hold."""

    def moved_class(name: str) -> object:
        path = MOVED.get(f"{module.removeprefix('qcd1.')}.{name}")
        if path is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        new_module, _, new_name = path.rpartition(".")
        return getattr(importlib.import_module(f"qcd1.{new_module}"), new_name)

    return moved_class


class _OldModules:
    """Finds and loads the modules that only `MOVED` still knows."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if any(name == f"qcd1.{old.rpartition('.')[0]}" for old in MOVED):
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None  # which asks for a plain module

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarding(module.__name__)


def install() -> None:
    """Let Python import the old modules. It asks here last, so no real module is ever hidden."""
    if not any(isinstance(finder, _OldModules) for finder in sys.meta_path):
        sys.meta_path.append(_OldModules())
