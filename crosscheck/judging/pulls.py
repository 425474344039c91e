"""One of a user's numbers against the exact one."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from typing import Any

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.conventions import (
    Conventions,
    NoReferenceError,
    natural_size,
)
from qcd1.crosscheck.judging.expectations import Expectations, Expected
from qcd1.crosscheck.judging.rounded_parameters import noise_of_doubles
from qcd1.crosscheck.reading.cells import ARITHMETIC
from qcd1.crosscheck.statistics.datum import ROUNDING, WHOLE_HISTORY, Datum
from qcd1.crosscheck.statistics.extrapolation import Fit
from qcd1.crosscheck.statistics.thinning import Trace
from qcd1.model import InputError, Model, limits
from qcd1.model.exact import Complex, complex_text, exact_complex
from qcd1.model.quantities import Quantity
from qcd1.model.tables.parameters import CONTINUOUS
from qcd1.presenting.display import finite_or_none

_DOUBLES = Decimal(str(ROUNDING))
NOISE = 1e-15
"""What rounding leaves of terms of a quantity's natural size that cancel in double precision."""
SHARP_REFERENCE = Decimal("0.1")
"""The largest share of a datum's error that the exact value's own may be."""
_SHARE_OF_TOLERANCE = Decimal("0.01")
"""So small that no deviation passes with an error which would fail without one."""
_MANY_DIGITS = Decimal("1e-4")

Slack = Callable[[str], Fraction]
"""How far a parameter, given as text, may lie from the one that was meant."""


@dataclass(frozen=True)
class CheckedValue:
    """One real number of the user's. It has a `pull` if it came with an error, else `digits`.

    Where the error is in doubt, `caveat` says why, and `lenient_p` is the p-value with the benefit
    of that doubt. `resolution` is the width of the test, and `size` what the quantity can reach.
    """

    place: str
    model: Model
    quantity: str
    imag: bool
    value: float
    error: float | None
    exact: float
    pull: float | None
    p_value: float
    digits: float | None
    coarse: bool
    tau_int: float | None
    dof: float = math.inf
    caveat: str = ""
    lenient_p: float = 0.0
    resolution: float = 0.0
    size: float = math.inf
    texts: tuple[str, str] | None = field(default=None, compare=False)
    """The value and the exact value as text, where doubles cannot hold them."""
    trace: Trace | None = field(default=None, compare=False, repr=False)
    fit: Fit | None = field(default=None, compare=False, repr=False)
    floor: float = 0.0
    """The least error that it is given, for rounding or for a transient in an exact zero."""

    @property
    def is_below_floor(self) -> bool:
        """Whether its own error is too small to play a part."""
        return self.error is not None and self.error < self.floor

    @property
    def misses_tolerance(self) -> bool:
        """Whether it has no error, and lies outside the tolerance."""
        return self.pull is None and not self.p_value

    @property
    def name(self) -> str:
        """The quantity, or "Im" and the quantity."""
        return f"Im {self.quantity}" if self.imag else self.quantity

    @property
    def title(self) -> str:
        """Its name, with its place unless it is the mean of a history."""
        return self.name if self.place == WHOLE_HISTORY else f"{self.name} ({self.place})"

    @property
    def observable(self) -> str:
        """The quantity that it tests."""
        return self.quantity

    @property
    def severity(self) -> tuple[float, float]:
        """A key that is smallest for the worst row."""
        return self.p_value, -abs(self.pull) if self.pull is not None else self.digits or 0

    def as_dict(self) -> dict[str, Any]:
        """Return the row for JSON, where what is absent or not finite is null."""
        row: dict[str, Any] = {
            "place": self.place,
            "parameters": self.model.as_dict(),
            "quantity": self.quantity,
            "part": "imag" if self.imag else "real",
        }
        for name in "value", "error", "exact", "pull", "digits", "tau_int", "dof":
            number = getattr(self, name)
            row[name] = None if number is None else finite_or_none(number)
        if self.fit:
            row["fit"] = self.fit.as_dict()
        return row


class Judge:
    """Compares data with the exact values, in whatever conventions are asked for."""

    def __init__(self, tolerance: Decimal) -> None:
        self.tolerance = tolerance
        self.expectations = Expectations(min(limits.DIGITS, max(18, 10 - tolerance.adjusted())))
        self._models: dict[Hashable, Model] = {}

    def rows(
        self, data: Sequence[Datum], conventions: Conventions, slack: Slack | None = None
    ) -> list[CheckedValue]:
        """Return each datum beside its exact value, with any `slack` in its parameters.

        Raise `NoReferenceError` if some datum cannot be checked.
        """
        rows = []
        for outcome in self.outcomes(data, conventions, slack):
            if isinstance(outcome, NoReferenceError):
                raise outcome
            rows.append(outcome)
        return rows

    def outcomes(
        self, data: Sequence[Datum], conventions: Conventions, slack: Slack | None = None
    ) -> Iterator[CheckedValue | NoReferenceError]:
        """Yield each datum's row, or the reason why it cannot be checked."""
        with suppress(InputError):  # the row that is at fault raises it again, with its place
            with_errors = [datum for datum in data if datum.error]
            wanted = [(datum.quantity, self._model(datum, conventions)) for datum in with_errors]
            self.expectations.prepare(wanted, conventions)
        for datum in data:
            try:
                with localcontext(Context(prec=25, Emax=MAX_EMAX, Emin=MIN_EMIN)):
                    outcome: CheckedValue | NoReferenceError = self._row(datum, conventions, slack)
            except NoReferenceError as reason:
                outcome = reason
            yield outcome

    def _model(self, datum: Datum, conventions: Conventions) -> Model:
        key = (
            *datum.parameters.items(),
            conventions.mu_is_amu,
            conventions.mu_is_mu_over_t,
            conventions.flip_mu,
        )
        if key not in self._models:
            self._models[key] = conventions.model(datum.parameters)
        return self._models[key]

    def _row(self, datum: Datum, conventions: Conventions, slack: Slack | None) -> CheckedValue:
        try:
            model = self._model(datum, conventions)
            error = float(datum.error or 0) * conventions.error_scale
            expected = self.expectations.of(datum.quantity, model, conventions, error)
        except NoReferenceError:
            raise
        except InputError as cause:
            raise InputError(f"{datum.place}: {cause}") from None
        if conventions.phase_quenched and datum.imag and datum.error and model.is_complex:
            _require_a_mean(datum)
        self._require_sharp(datum, expected, conventions)
        self._require_a_scale(datum, expected)
        row = self._compared(datum, model, expected, conventions)
        is_tiny = abs(row.value - row.exact) < 1e-13 * row.size and self.tolerance > NOISE
        if is_tiny and slack is None:
            slack = noise_of_doubles
        if row.p_value < 0.01 and slack:
            uncertainty = expected.uncertainty + self._movement(datum, expected, conventions, slack)
            row = self._compared(
                datum, model, expected._replace(uncertainty=uncertainty), conventions
            )
        return row

    def _require_sharp(self, datum: Datum, expected: Expected, conventions: Conventions) -> None:
        """Raise `NoReferenceError` unless the exact value is known far better than the datum."""
        size = max(abs(expected.real), abs(expected.imag)) or Decimal(1)
        error = self.tolerance * size
        if datum.error is not None:
            error = datum.error * Decimal(conventions.error_scale)
        if expected.uncertainty > SHARP_REFERENCE * max(error, datum.unit / 2, _DOUBLES * size):
            raise NoReferenceError(
                f"{datum.name} ({datum.place}): the exact value is known only to "
                f"{expected.uncertainty:.0e}, which is not well below the precision of the data"
            )

    def _require_a_scale(self, datum: Datum, expected: Expected) -> None:
        """Raise `NoReferenceError` if a datum could pass only as the rounding noise of a zero.

        An exact value such as "0e-70" may be zero, or else a tiny number that the datum misses.
        """
        may_be_tiny = not (expected.real or expected.imag) and float(expected.uncertainty) > 0
        is_noise = abs(datum.value) <= self.tolerance + datum.unit
        if may_be_tiny and is_noise and abs(datum.value) > (datum.error or 0):
            raise NoReferenceError(
                f"{datum.name} ({datum.place}): the exact value is below "
                f"{expected.uncertainty:.0e}, but could not be told from zero"
            )

    def _movement(
        self, datum: Datum, expected: Expected, conventions: Conventions, slack: Slack
    ) -> Decimal:
        """Return how far the exact value moves within the slack of the parameters."""
        total = Decimal(0)
        for name in datum.parameters.keys() & set(CONTINUOUS):
            step = slack(datum.parameters[name])
            given = exact_complex(datum.parameters[name], name)
            moved = Complex(*(part + step if part else part for part in given))  # 0 is exact
            if moved != given:
                model = conventions.model({**datum.parameters, name: complex_text(moved)})
                other = self.expectations.of(datum.quantity, model, conventions)
                total += abs(ARITHMETIC.subtract(other[datum.imag], expected[datum.imag]))
        return total

    def _compared(
        self, datum: Datum, model: Model, expected: Expected, conventions: Conventions
    ) -> CheckedValue:
        exact = expected.imag if datum.imag else expected.real
        modulus = max(abs(expected.real), abs(expected.imag))
        size = modulus or Decimal(1)
        natural = natural_size(datum.quantity, model, conventions)
        difference = +ARITHMETIC.subtract(datum.value, exact)  # in full, and only then rounded
        floor = _DOUBLES * max(size, Decimal(datum.term_size))
        if exact == 0 and datum.error is not None:
            # An estimator may vanish identically, once a transient has died out. Its mean and
            # its error then decay together, so it gets a share of the tolerance as its least error.
            floor = max(floor, _SHARE_OF_TOLERANCE * self.tolerance * size)
        deviation = _Deviation(difference, expected.uncertainty, floor)
        error = pull = digits = None
        caveat, lenient_p = "", 0.0
        if datum.error is None:
            allowed = self.tolerance * size
            p_value = float(deviation.excess(datum.unit) <= allowed)
            accuracy = max(abs(difference), datum.unit / 2, expected.uncertainty) / size
            digits = min(max(0.0, -float(accuracy.log10())), self.expectations.digits - 1.0)
            resolution = allowed + datum.unit + 2 * expected.uncertainty
        else:
            error = datum.error * Decimal(conventions.error_scale)
            # An error was rounded too. The p-value takes the largest that it can have been.
            allowed = error + datum.error_unit / 2 * Decimal(conventions.error_scale)
            pull = deviation.pull(error or allowed, datum.unit)
            tested = deviation.pull(allowed, datum.unit)
            p_value = verdicts.p_value(tested, datum.dof)
            caveat, lenient_p = _benefit_of_doubt(datum, deviation, allowed, tested)
            resolution = deviation.width(allowed, datum.unit)
            if datum.trace is not None:
                resolution = max(resolution, Decimal(NOISE * natural))
        return CheckedValue(
            datum.place,
            model,
            datum.quantity,
            datum.imag,
            float(datum.value),
            None if error is None else float(error),
            float(exact),
            pull,
            p_value,
            digits,
            coarse=datum.unit > 3 * allowed and datum.unit > size / 1000,
            tau_int=datum.tau_int,
            dof=datum.dof,
            caveat=caveat,
            lenient_p=max(p_value, lenient_p),
            resolution=float(resolution) if size < 1e300 else float(resolution / size),
            size=max(natural, float(modulus)) or 1.0,
            texts=None if 1e-300 < size < 1e300 else (f"{datum.value:.10g}", f"{exact:.8g}"),
            trace=datum.trace,
            floor=float(floor) if size < 1e300 else 0.0,
        )


def _require_a_mean(datum: Datum) -> None:
    """Refuse the imaginary part of an estimator whose real part is a derivative of log Z_pq."""
    if Quantity.parse(datum.quantity).entry.needs in ("quarks", "masses"):
        raise NoReferenceError(
            f"{datum.name}: with complex couplings, only the real part is a derivative of log Z_pq"
        )


@dataclass(frozen=True)
class _Deviation:
    """Value minus exact value, with the `uncertainty` of the latter and the least error."""

    difference: Decimal
    uncertainty: Decimal
    floor: Decimal

    def excess(self, unit: Decimal) -> Decimal:
        """Return what the rounding of the value cannot explain."""
        return max(Decimal(0), abs(self.difference) - unit / 2 - self.uncertainty)

    def width(self, error: Decimal, unit: Decimal) -> Decimal:
        """Return an error widened by all rounding."""
        return (error**2 + self.floor**2 + unit**2 / 12 + self.uncertainty**2).sqrt()

    def pull(self, error: Decimal, unit: Decimal) -> float:
        """Return the pull. Rounding widens the error, but never explains more than half a step."""
        widened = abs(self.difference) / self.width(error, unit)
        bounded = self.excess(unit) / (error**2 + self.floor**2).sqrt()
        return math.copysign(max(widened, bounded), self.difference)


def _benefit_of_doubt(
    datum: Datum, deviation: _Deviation, error: Decimal, pull: float
) -> tuple[str, float]:
    """Return why a large pull may not be the data's fault, and the p-value if it is not."""
    if datum.is_drowned:
        return "the sign problem drowns it", 1.0
    if datum.misfit:
        chi2, dof = datum.misfit
        return "the fit is poor", verdicts.p_value(pull / math.sqrt(chi2 / dof), dof)
    if datum.unit < datum.printed_unit <= _MANY_DIGITS * max(Decimal(1), abs(datum.value)):
        rounded = verdicts.p_value(deviation.pull(error, datum.printed_unit), datum.dof)
        return "it is printed with fewer digits than its error needs", rounded
    if datum.tau_int is None:
        return "", 0.0
    # Hall's transformation (J. R. Stat. Soc. B 54 (1992) 221) takes the skew out of a pull. The
    # skewness is doubled, since a sample that has missed the tail also understates it.
    skew = 2 * datum.skew
    bounded = max(-1e6, min(pull, 1e6))
    straightened = bounded + skew * bounded**2 / 3 + skew**2 * bounded**3 / 27 + skew / 6
    least = min(abs(pull), abs(straightened))
    if datum.doubts:
        return "its error is not trustworthy", verdicts.p_value(least / 2, datum.dof)
    return "its history is skewed", verdicts.p_value(least, datum.dof)
