"""The usual slips, and whether one of them explains why data do not agree.

A hint needs errors that can be trusted, and must fit decisively better than the data as they stand.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import combinations, pairwise

import numpy as np
from scipy import special

from qcd1.crosscheck.judging.assessment import Assessment, table_p_value
from qcd1.crosscheck.judging.conventions import convention
from qcd1.crosscheck.judging.patterns import Pulls
from qcd1.crosscheck.judging.pulls import CheckedValue, Slack, significant_digits
from qcd1.crosscheck.judging.validator import Validator
from qcd1.crosscheck.reading.advice import PREMULTIPLIED, Pairs
from qcd1.crosscheck.reading.notes import MOST_STEPS, Leftover
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.model import InputError
from qcd1.model.exact import exact_complex, shown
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
}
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


def hints(validator: Validator, result: Assessment) -> list[str]:
    """Return the hints of the first kind that explains the data."""
    hinter = _Hinter(validator, result)
    kinds: list[Callable[[], list[str]]] = [hinter.step_size, hinter.premultiplied, hinter.weight]
    if result.disagrees and result.is_trusted and not result.findings:
        kinds += [
            partial(named_models, validator, result.p_value),
            hinter.rounding,
            hinter.slips,
            hinter.trend,
            hinter.errors,
        ]
    kinds.append(hinter.burn_in)
    return next((found for kind in kinds if (found := kind())), [])


def named_models(validator: Validator, p_value: float = 0.0) -> list[str]:
    """Hint at each model of the literature that the data fit, if they name none."""
    own_mu = dataclasses.replace(
        validator.rules.conventions, mu_is_amu=False, mu_is_mu_over_t=False
    )
    validator = dataclasses.replace(
        validator, rules=dataclasses.replace(validator.rules, conventions=own_mu)
    )
    found = []
    for name in () if "model" in validator.request.given else MODELS:
        other = validator.attempt(given={**validator.request.given, "model": name})
        if other and other.agrees and other.is_trusted and other.p_value >= _DECISIVE * p_value:
            found.append(
                f"The data fit the model {name}. If that is meant, add {Option('model', name)}"
            )
    return found


class _Hinter:
    def __init__(self, validator: Validator, result: Assessment) -> None:
        self.validator, self.result, self.request = validator, result, validator.request
        self.declared, self.rate = validator.rules.conventions, validator.rules.false_alarm

    def _p_value(self, rows: Sequence[CheckedValue]) -> float:
        return table_p_value(rows, self.validator.rules.correlated, lenient=False)

    def _is_decisive(self, p_value: float) -> bool:
        return p_value >= max(self.rate, _DECISIVE * self.result.p_value)

    def _rejudged(
        self, data: Sequence[Datum], slack: Slack | None = None, **changes: object
    ) -> float:
        """Return the p-value of other data, or in other conventions.

        A value that cannot be checked in those keeps the row that it has.
        """
        before = dict(zip(map(id, self.result.data), self.result.rows, strict=True))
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

    def _step_columns(self) -> list[str]:
        unused = {} if self.request.extrapolate else self.result.found.notes.unused_numbers
        labels = [
            label for label, own in unused.items() if 1 < len(own) <= MOST_STEPS and min(own) >= 0
        ]
        return [label for label in labels if label][:_MOST_COLUMNS]

    def step_size(self) -> list[str]:
        """Hint at an unused number along which the values at one point change."""
        found = []
        for label in self._step_columns():
            linear = self.validator.attempt(order=1, extrapolate=label)
            fits = [row.fit for row in linear.rows if row.fit] if linear else []
            if not linear or not linear.is_trusted or not fits:
                continue
            scatter = max(1.0, sum(f.chi2 for f in fits) / max(1, sum(f.dof for f in fits)))
            if special.chdtrc(len(fits), sum(fit.trend for fit in fits) / scatter) > 1e-3:
                continue
            options = [Option("extrapolate", label)]
            curved = None if linear.agrees else self.validator.attempt(order=2, extrapolate=label)
            if curved and curved.agrees:
                options.append(Option("order", 2))
            found.append(
                f"The values change with {shown(label)}, as with the step size of a Langevin or "
                f"molecular-dynamics code. If it is one, add {together(*options)}"
            )
        return found

    def trend(self) -> list[str]:
        """Hint at an unused column along which the pulls change from point to point."""
        pulls = Pulls(self.result.data, self.result.rows)
        unused = (
            []
            if self.request.extrapolate
            else list(filter(None, self.result.found.notes.unused_numbers))
        )
        return [
            f"The pulls change with {shown(label)}. If that is a step size, run each point at "
            f"several and add {Option('extrapolate', label)}"
            for label in unused[:_MOST_COLUMNS]
            if pulls.trend_in(label) < 1e-3
        ]

    def premultiplied(self) -> list[str]:
        """Hint that the observables hold the weight already, or do not."""
        if not (self.result.found.is_weighted and self.result.disagrees):
            return []
        other = self.validator.attempt(premultiplied=not self.request.premultiplied)
        if not (other and other.agrees and other.is_trusted and self._is_decisive(other.p_value)):
            return []
        if self.request.premultiplied:
            return [
                f"The data fit if the observables lack the weight. If so, leave out {PREMULTIPLIED}"
            ]
        return [f"The data fit if the observables include the weight. If so, add {PREMULTIPLIED}"]

    def weight(self) -> list[str]:
        """Hint at each way in which unused columns, as the weight, move the data into place."""
        if not self.result.disagrees:
            return []
        texts = []
        for what, pairs in _weight_readings(self.result.found.unused_series[:_MOST_WEIGHTS]):
            renaming = self.request.renaming.with_pairs(pairs)
            other = self.validator.attempt(renaming=renaming)
            fits = other and other.agrees and self._is_decisive(other.p_value)
            if other and fits and self._has_moved(other):
                texts.append(f"The data fit if {what}. If so, use {renaming.as_option()}")
        return texts

    def _has_moved(self, other: Assessment) -> bool:
        """Whether some value is clearly another one there, and has not only got a larger error."""
        pairs = self._paired(other)
        return any(abs(old.value - new.value) > _MOVED * new.resolution for old, new in pairs)

    def _paired(self, other: Assessment) -> list[tuple[CheckedValue, CheckedValue]]:
        """Return each row beside its counterpart in another assessment."""
        counterparts = {(row.model, row.name): row for row in other.rows}
        return [
            (row, counterparts[row.model, row.name])
            for row in self.result.rows
            if (row.model, row.name) in counterparts
        ]

    def burn_in(self) -> list[str]:
        """Hint at a start without which the data agree, or at least come clearly closer."""
        length = self.result.found.shortest_replica
        if not self.request.chain or length < 50:
            return []
        later = None
        for share in 0.02, 0.1, 0.25, 0.5:
            cut = self.request.burn_in + int(float(f"{share * length:.1g}"))
            later = self.validator.attempt(burn_in=cut)
            fits = later and later.agrees and later.is_trusted and later.p_value > 0.02
            if later and fits and self._has_moved(later):
                return [
                    f"The data fit without the first {cut:,} rows of each replica. If the start "
                    f"was not thermalised, add {Option('burn_in', cut)}"
                ]
        if later and self.result.disagrees and (name := self._still_approaching(later)):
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
        data = self.result.data
        coarse = [dataclasses.replace(d, unit=max(d.unit, d.printed_unit)) for d in data]
        if coarse != data and self._is_decisive(self._rejudged(coarse)):
            return [
                "The values have fewer digits than their errors, and fit if they were rounded. "
                "Print them to the digits of their errors"
            ]
        failing = [d for d, row in zip(data, self.result.rows, strict=True) if row.p_value < 0.01]
        loose = {
            (n, t): None
            for d in failing
            for n, t in d.parameters.items()
            if n in CONTINUOUS and _rounding_of(t)
        }
        if not loose or not self._is_decisive(self._rejudged(data, _rounding_of)):
            return []
        name, text = next(iter(loose))
        return [
            f"The data fit if {name} = {text} was rounded{_original(text)}. Parameters count as "
            "exact, so write it in full"
        ]

    def _has_one_outlier(self) -> bool:
        rows = self.result.rows
        worst = min(rows, key=lambda row: row.severity)
        rest = [row for row in rows if (row.place, row.model) != (worst.place, worst.model)]
        return sum(row.name == worst.name for row in rest) > 1 and self._p_value(rest) >= self.rate

    def slips(self) -> list[str]:
        """Hint at each convention, or else each pair of them, that makes all data fit."""
        if self._has_one_outlier():
            return []
        data, rows = self.result.data, self.result.rows
        probes = [
            data[k] for k in sorted(range(len(rows)), key=lambda k: rows[k].severity)[:_PROBES]
        ]
        possible = ["phase_quenched"] if self.result.found.has_configurations else list(SLIPS)
        open_slips = [slip for slip in possible if not getattr(self.declared, slip)]

        def fits(slips: tuple[str, ...]) -> bool:
            changes = dict.fromkeys(slips, True)
            if self._rejudged(probes, None, **changes) < self.rate:
                return False
            return self._is_decisive(self._rejudged(data, None, **changes))

        for count in (1, 2):
            found = [
                f"The data fit {', and '.join(slip_text(slip, rows) for slip in slips)}. "
                f"If that is meant, add {together(*map(convention, slips))}"
                for slips in combinations(open_slips, count)
                if fits(slips)
            ]
            if found:
                return found
        return []

    def errors(self) -> list[str]:
        """Hint that the errors are correlated, rest on few bins, or are all too small."""
        data, rows = self.result.data, self.result.rows
        pulls = Pulls(data, rows)
        if pulls.is_smooth() and table_p_value(rows, correlated=True) >= self.rate:
            return [
                "No single pull is too large, and neighbouring ones move together. If the points "
                f"come from one ensemble, as in reweighting, add {Option('correlated', True)}"
            ]
        if self.request.chain or not pulls.is_scatter():  # a history's errors are qcd1's own
            return []
        if all(datum.dof == np.inf for datum in data if datum.error):
            for bins in (20, 10, 8, 5) if len(pulls.all) >= 20 else (20, 10):
                if (
                    self._rejudged([dataclasses.replace(d, dof=bins - 1) for d in data])
                    >= self.rate
                ):
                    return [
                        f"The data fit if their errors come from about {bins} bins or fewer. If "
                        f"so, give their number, as in {Option('bins', bins)}; with more, "
                        "they are wrong"
                    ]
        scale = float(f"{pulls.width * self.declared.error_scale:.2g}")
        is_even = np.median(abs(pulls.all)) > 0.4 * pulls.width and not self._has_one_outlier()
        if (
            is_even
            and pulls.width < 300
            and self._rejudged(data, None, error_scale=scale) >= self.rate
        ):
            return [
                f"The pulls scatter evenly, as if all errors were too small by a factor of "
                f"{scale:g}, which ignored autocorrelation can do. If so, add "
                f"{convention('error_scale', scale)}"
            ]
        return []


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


def _as_float32(text: str) -> np.float32 | None:
    """Return the float32 that a long parameter was printed from, if it looks like one."""
    digits = significant_digits(text)
    if digits < 8 or "i" in text or not 1e-30 < abs(float(text)) < 1e30:
        return None
    single = np.float32(text)
    return single if float(f"{float(single):.{digits}g}") == float(text) else None


def _rounding_of(text: str) -> Fraction:
    """Return by how much a parameter with four digits or more may have been rounded."""
    if (single := _as_float32(text)) is not None:
        return Fraction(float(np.spacing(abs(single))))
    repeats = significant_digits(text) == 3 and _original(text)
    if significant_digits(text) < 4 and not repeats:
        return Fraction(0)
    parts = [Decimal(part.numerator) / part.denominator for part in exact_complex(text, "") if part]
    return Fraction(10) ** min(int(part.normalize().as_tuple().exponent) for part in parts) / 2


def _original(text: str) -> str:
    """Return what a parameter may have been rounded from, in words."""
    if (single := _as_float32(text)) is not None and len(str(single)) < len(text) - 2:
        return f" to float32 from {single!s}"
    if "i" in text or "e" in text or "." not in text:
        return ""
    value, places = Fraction(text), len(text.partition(".")[2])
    simple = value.limit_denominator(min(100, 10 ** (places // 2)))
    return f" from {simple}" if 0 < abs(simple - value) <= Fraction(1, 2 * 10**places) else ""
