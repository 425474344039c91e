"""The usual slips, and whether one of them explains why data do not agree.

A hint needs errors that can be trusted, and must fit decisively better than the data as they stand.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, pairwise

import numpy as np
from scipy import special

from qcd1.crosscheck.judging.assessment import Assessment
from qcd1.crosscheck.judging.conventions import convention
from qcd1.crosscheck.judging.patterns import Pulls
from qcd1.crosscheck.judging.pull_tests import table_p_value
from qcd1.crosscheck.judging.pulls import CheckedValue, Slack
from qcd1.crosscheck.judging.rounded_parameters import original_of, rounding_of
from qcd1.crosscheck.judging.validator import Validator
from qcd1.crosscheck.reading.advice import PREMULTIPLIED, Pairs
from qcd1.crosscheck.reading.notes import MOST_STEPS, Leftover
from qcd1.crosscheck.reading.vocabulary import column
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.options import Option, together
from qcd1.model.tables.parameters import CONTINUOUS
from qcd1.model.weights.literature import MODELS

SLIPS = {
    "polyakov_over_3": "tr P / {nc}",
    "total": "totals over the flavours instead of values per flavour",
    "baryon_number": "the baryon number instead of the quark number",
    "mu_is_amu": "a*mu in the place of mu/T",
    "mu_is_mu_over_t": "mu/T in the place of a*mu",
    "flip_mu": "the opposite sign of mu",
    "swap_loops": "P and its conjugate swapped",
    "condensate_without_cosh": "a condensate without the factor 1/cosh(a mu_c)",
    "condensate_times_nt": "a condensate multiplied by N_t",
    "condensate_over_nt": "a condensate divided by N_t",
    "phase_quenched": "the phase-quenched theory, as if the phase was dropped",
    "times_ns": "totals over the N_s sites instead of values per site",
    "density_over_nt": "a density divided by the volume N_s N_t instead of N_s",
    "density_times_nt": "a density that is the derivative by a*mu instead of mu/T",
}
_SLIPS_OF_A_VOLUME = ("times_ns", "density_over_nt", "density_times_nt")
_PROBES = 12
_DECISIVE = 1e5
"""How many times larger the p-value must become."""
_MOST_COLUMNS = 6
_MOST_WEIGHTS = 20
_MOVED = 4
"""By how many of its new errors a value must move, so that mere noise cannot have made it fit."""


def slip_text(slip: str, rows: Sequence[CheckedValue]) -> str:
    """Return a convention in words, for the gauge group of some rows."""
    colours = {row.model.nc for row in rows}
    return SLIPS[slip].format(nc=colours.pop() if len(colours) == 1 else "N_c")


def hints(validator: Validator, assessment: Assessment) -> list[str]:
    """Return the hints of the first kind that explains the data."""
    hinter = _Hinter(validator, assessment)
    kinds: list[Callable[[], list[str]]] = [hinter.step_size, hinter.premultiplied, hinter.weight]
    if assessment.disagrees and assessment.is_trusted and not assessment.contradiction:
        kinds += [
            partial(named_models, validator, assessment.p_value),
            hinter.rounding,
            hinter.slips,
            hinter.trend,
            hinter.errors,
        ]
    kinds.append(hinter.burn_in)
    for kind in kinds:
        if texts := kind():
            return texts
    return []


def half_a_lattice(assessment: Assessment) -> list[str]:
    """Hint at an Ns without quarks, or at quarks without an Ns, whatever the verdict.

    Data may well agree with one link although they were meant for a lattice.
    """
    dataset = assessment.dataset
    is_lattice = any(row.model.ns for row in assessment.rows)
    compared = "" if is_lattice else "The data were compared with one link. "
    for label in dataset.notes.unused_numbers:
        if column(label).holds == "ns":
            return [
                f"{compared}If {shown(label)} counts the spatial sites of a lattice, add "
                f"{Option('quarks', 'static')} or {Option('quarks', 'staggered')}"
            ]
    if dataset.mentions_quarks and not is_lattice:
        return [f"{compared}If they are from a lattice, give {Option('ns')} and {Option('quarks')}"]
    return []


def named_models(validator: Validator, p_value: float = 0.0) -> list[str]:
    """Hint at each model of the literature that the data fit, if they name none."""
    options = validator.options
    if "model" in options.given:
        return []
    # A named model has a chemical potential of its own.
    conventions = dataclasses.replace(options.conventions, mu_is_amu=False, mu_is_mu_over_t=False)
    texts = []
    for name in MODELS:
        other = validator.attempt(given={**options.given, "model": name}, conventions=conventions)
        if other and other.agrees and other.is_trusted and other.p_value >= _DECISIVE * p_value:
            option = Option("model", name)
            texts.append(f"The data fit the model {name}. If that is meant, add {option}")
    return texts


class _Hinter:
    """Tries each kind of explanation on data that do not agree."""

    def __init__(self, validator: Validator, assessment: Assessment) -> None:
        self.validator = validator
        self.assessment = assessment
        self.dataset = assessment.dataset
        self.options = validator.options
        self.declared = self.options.conventions
        self.rate = self.options.false_alarm

    def _p_value(self, rows: Sequence[CheckedValue]) -> float:
        return table_p_value(rows, self.options.correlated, lenient=False)

    def _is_decisive(self, p_value: float) -> bool:
        return p_value >= max(self.rate, _DECISIVE * self.assessment.p_value)

    def _rejudged(
        self, data: Sequence[Datum], slack: Slack | None = None, **changes: object
    ) -> float:
        """Return the p-value of other data, or in other conventions.

        A value that cannot be checked in those keeps the row that it has.
        """
        before = dict(zip(map(id, self.assessment.data), self.assessment.rows, strict=True))
        try:
            conventions = dataclasses.replace(self.declared, **changes)  # type: ignore[arg-type]
            outcomes = list(self.validator.judge.outcomes(data, conventions, slack))
        except InputError:
            return 0.0
        rows = [
            outcome if isinstance(outcome, CheckedValue) else before.get(id(datum))
            for datum, outcome in zip(data, outcomes, strict=True)
        ]
        return 0.0 if None in rows else self._p_value([row for row in rows if row])

    def _unused_numbers(self) -> dict[str, set[float]]:
        """Return the named numbers that have no use, unless the user has named the step size."""
        if self.options.extrapolate:
            return {}
        unused = self.dataset.notes.unused_numbers
        return {label: numbers for label, numbers in unused.items() if label}

    def step_size(self) -> list[str]:
        """Hint at an unused number along which the values at one point change."""
        labels = [
            label
            for label, numbers in self._unused_numbers().items()
            if 1 < len(numbers) <= MOST_STEPS and min(numbers) >= 0
        ]
        texts = []
        for label in labels[:_MOST_COLUMNS]:
            linear = self.validator.attempt(order=1, extrapolate=label)
            if not (linear and linear.is_trusted and _has_a_slope(linear.rows)):
                continue
            options = [Option("extrapolate", label)]
            if not linear.agrees:
                curved = self.validator.attempt(order=2, extrapolate=label)
                if curved and curved.agrees:
                    options.append(Option("order", 2))
            texts.append(
                f"The values change with {shown(label)}, as with the step size of a Langevin or "
                f"molecular-dynamics code. If it is one, add {together(*options)}"
            )
        return texts

    def trend(self) -> list[str]:
        """Hint at an unused column along which the pulls change from point to point."""
        pulls = Pulls(self.assessment.data, self.assessment.rows)
        return [
            f"The pulls change with {shown(label)}. If that is a step size, run each point at "
            f"several and add {Option('extrapolate', label)}"
            for label in list(self._unused_numbers())[:_MOST_COLUMNS]
            if pulls.trend_in(label) < 1e-3
        ]

    def premultiplied(self) -> list[str]:
        """Hint that the observables hold the weight already, or do not."""
        if not (self.dataset.is_weighted and self.assessment.disagrees):
            return []
        other = self.validator.attempt(premultiplied=not self.options.premultiplied)
        if not (other and other.agrees and other.is_trusted and self._is_decisive(other.p_value)):
            return []
        if self.options.premultiplied:
            return [
                f"The data fit if the observables lack the weight. If so, leave out {PREMULTIPLIED}"
            ]
        return [f"The data fit if the observables include the weight. If so, add {PREMULTIPLIED}"]

    def weight(self) -> list[str]:
        """Hint at each way in which unused columns, as the weight, move the data into place."""
        if not self.assessment.disagrees:
            return []
        p_values = {}
        for what, pairs in _weight_readings(self.dataset.unused_series[:_MOST_WEIGHTS]):
            renaming = self.options.renaming.with_pairs(pairs)
            other = self.validator.attempt(renaming=renaming)
            fits = other and other.agrees and self._is_decisive(other.p_value)
            if other and fits and self._has_moved(other):
                text = f"The data fit if {what}. If so, use {renaming.as_option()}"
                p_values[text] = (len(pairs), other.p_value)
        # A real part alone may fit too, so a whole complex weight comes first.
        return sorted(p_values, key=p_values.__getitem__, reverse=True)

    def _has_moved(self, other: Assessment) -> bool:
        """Whether some value is clearly another one there, and has not only got a larger error."""
        pairs = self._paired(other)
        return any(abs(old.value - new.value) > _MOVED * new.resolution for old, new in pairs)

    def _paired(self, other: Assessment) -> list[tuple[CheckedValue, CheckedValue]]:
        """Return each row beside its counterpart in another assessment."""
        counterparts = {(row.model, row.name): row for row in other.rows}
        return [
            (row, counterparts[row.model, row.name])
            for row in self.assessment.rows
            if (row.model, row.name) in counterparts
        ]

    def burn_in(self) -> list[str]:
        """Hint at a start without which the data agree, or at least come clearly closer."""
        length = self.dataset.shortest_replica
        if not self.options.chain or length < 50:
            return []
        later = None
        for share in 0.02, 0.1, 0.25, 0.5:
            cut = self.options.burn_in + int(float(f"{share * length:.1g}"))
            later = self.validator.attempt(burn_in=cut)
            fits = later and later.agrees and later.is_trusted and later.p_value > 0.02
            if later and fits and self._has_moved(later):
                return [
                    f"The data fit without the first {cut:,} rows of each replica. If the start "
                    f"was not thermalised, add {Option('burn_in', cut)}"
                ]
        if later and self.assessment.disagrees and (name := self._still_approaching(later)):
            return [
                f"The later half of the history has {name} clearly closer to its exact value, so "
                "the run may not be thermalised. Run longer, and cut more of the start"
            ]
        return []

    def _still_approaching(self, later_half: Assessment) -> str:
        """Return the name of a failing value that comes closer by more than chance, if any."""
        for whole, later in self._paired(later_half):
            gain = abs(whole.value - whole.exact) - abs(later.value - later.exact)
            # In a stationary run, the gain scatters by the later half's error over √2.
            if whole.p_value < self.rate and gain > _MOVED * later.resolution / math.sqrt(2):
                return whole.name
        return ""

    def rounding(self) -> list[str]:
        """Hint at values or parameters that were printed with too few digits."""
        data, rows = self.assessment.data, self.assessment.rows
        coarse = [
            dataclasses.replace(datum, unit=max(datum.unit, datum.printed_unit)) for datum in data
        ]
        if coarse != data and self._is_decisive(self._rejudged(coarse)):
            return [
                "The values have fewer digits than their errors, and fit if they were rounded. "
                "Print them to the digits of their errors"
            ]
        failing = [datum for datum, row in zip(data, rows, strict=True) if row.p_value < 0.01]
        suspects = [
            (name, text)
            for datum in failing
            for name, text in datum.parameters.items()
            if name in CONTINUOUS and rounding_of(text)
        ]
        if not suspects or not self._is_decisive(self._rejudged(data, rounding_of)):
            return []
        name, text = suspects[0]
        return [
            f"The data fit if {name} = {text} was rounded{original_of(text)}. Parameters count as "
            "exact, so write it in full"
        ]

    def _has_one_outlier(self) -> bool:
        rows = self.assessment.rows
        worst = min(rows, key=lambda row: row.severity)
        rest = [row for row in rows if (row.place, row.model) != (worst.place, worst.model)]
        return sum(row.name == worst.name for row in rest) > 1 and self._p_value(rest) >= self.rate

    def slips(self) -> list[str]:
        """Hint at each convention, or else each pair of them, that makes all data fit."""
        if self._has_one_outlier():
            return []
        data, rows = self.assessment.data, self.assessment.rows
        worst_first = sorted(range(len(rows)), key=lambda k: rows[k].severity)
        probes = [data[k] for k in worst_first[:_PROBES]]  # which rule out most slips quickly
        possible = ["phase_quenched"] if self.dataset.has_configurations else list(SLIPS)
        if not any(row.model.ns for row in rows):
            possible = [slip for slip in possible if slip not in _SLIPS_OF_A_VOLUME]
        open_slips = [slip for slip in possible if not getattr(self.declared, slip)]

        def fits(slips: tuple[str, ...]) -> bool:
            changes = dict.fromkeys(slips, True)
            if self._rejudged(probes, None, **changes) < self.rate:
                return False
            return self._is_decisive(self._rejudged(data, None, **changes))

        for count in (1, 2):
            texts = [
                f"The data fit {', and '.join(slip_text(slip, rows) for slip in slips)}. "
                f"If that is meant, add {together(*map(convention, slips))}"
                for slips in combinations(open_slips, count)
                if fits(slips)
            ]
            if texts:
                return texts
        return []

    def errors(self) -> list[str]:
        """Hint that the errors are correlated, rest on few bins, or are all too small."""
        data, rows = self.assessment.data, self.assessment.rows
        pulls = Pulls(data, rows)
        if pulls.is_smooth() and table_p_value(rows, correlated=True) >= self.rate:
            return [
                "No single pull is too large, and neighbouring ones move together. If the points "
                f"come from one ensemble, as in reweighting, add {Option('correlated', True)}"
            ]
        if self.options.chain or not pulls.is_scatter():  # a history's errors are qcd1's own
            return []
        return self._few_bins(pulls) or self._error_scale(pulls)

    def _few_bins(self, pulls: Pulls) -> list[str]:
        data = self.assessment.data
        if any(datum.error and datum.dof < math.inf for datum in data):
            return []
        # Very few bins excuse almost anything, so it takes many pulls to suggest them.
        counts = (20, 10, 8, 5) if len(pulls.all) >= 20 else (20, 10)
        for bins in counts:
            binned = [dataclasses.replace(datum, dof=bins - 1) for datum in data]
            if self._rejudged(binned) >= self.rate:
                return [
                    f"The data fit if their errors come from about {bins} bins or fewer. If so, "
                    f"give their number, as in {Option('bins', bins)}; with more, they are wrong"
                ]
        return []

    def _error_scale(self, pulls: Pulls) -> list[str]:
        is_even = np.median(abs(pulls.all)) > 0.4 * pulls.width and not self._has_one_outlier()
        if not (is_even and pulls.width < 300):
            return []
        scale = float(f"{pulls.width * self.declared.error_scale:.2g}")
        if self._rejudged(self.assessment.data, None, error_scale=scale) < self.rate:
            return []
        return [
            f"The pulls scatter evenly, as if all errors were too small by a factor of "
            f"{scale:g}, which ignored autocorrelation can do. If so, add "
            f"{convention('error_scale', scale)}"
        ]


def _has_a_slope(rows: Sequence[CheckedValue]) -> bool:
    """Whether the fits of some rows are far better than constants, even if they scatter."""
    fits = [row.fit for row in rows if row.fit]
    if not fits:
        return False
    chi2_per_dof = sum(fit.chi2 for fit in fits) / max(1, sum(fit.dof for fit in fits))
    gain = sum(fit.trend for fit in fits) / max(1.0, chi2_per_dof)
    return bool(special.chdtrc(len(fits), gain) <= 1e-3)


def _weight_readings(series: Sequence[Leftover]) -> Iterator[tuple[str, Pairs]]:
    """Yield each way in which one series, or two neighbours, can be a weight."""
    for one in series:
        yield f"{one.title} is the weight", ((one.key, "weight"),)
        yield f"{one.title} is the logarithm of the weight", ((one.key, "log_weight"),)
        yield f"{one.title} is the angle of the weight", ((one.key, "log_weight_im"),)
    for first, second in pairwise(series):
        for real, imag in (first, second), (second, first):
            parts = f"{real.title} and {imag.title} are the real and imaginary part of"
            for what, name in ("the weight", "weight"), ("the weight's logarithm", "log_weight"):
                yield f"{parts} {what}", ((real.key, name), (imag.key, f"{name}_im"))
