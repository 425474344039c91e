"""A user's numbers against the exact ones: pulls, and the tests behind the verdict."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from typing import Any

from scipy import special

from qcd1.crosscheck.conventions import Conventions, Expectations
from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.reading.cells import ARITHMETIC
from qcd1.crosscheck.reading.records import Datum
from qcd1.model import InputError, Model, limits
from qcd1.model.display import finite_or_none

_DOUBLES = Decimal("1e-13")
"""The relative rounding that any simulation in double precision may carry."""


@dataclass(frozen=True)
class CheckedValue:
    """One real number of the user's. It has a `pull` if it came with an error, else `digits`."""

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

    @property
    def name(self) -> str:
        """The quantity, or "Im" and the quantity."""
        return f"Im {self.quantity}" if self.imag else self.quantity

    @property
    def severity(self) -> tuple[float, float]:
        """A key that is smallest for the worst row."""
        return self.p_value, -abs(self.pull) if self.pull is not None else self.digits or 0

    def as_dict(self) -> dict[str, Any]:
        """Return the row for JSON, where what is absent or not finite is null."""
        names = ("value", "error", "exact", "pull", "digits", "tau_int")
        numbers = {name: getattr(self, name) for name in names}
        return {
            "place": self.place,
            "parameters": self.model.as_dict(),
            "quantity": self.quantity,
            "part": "imag" if self.imag else "real",
            **{name: None if x is None else finite_or_none(x) for name, x in numbers.items()},
        }


class Judge:
    """Compares data with the exact values, in whatever conventions are asked for."""

    def __init__(self, tolerance: Decimal, false_alarm: float) -> None:
        self.tolerance, self.false_alarm = tolerance, false_alarm
        self.expectations = Expectations(min(limits.DIGITS, max(18, 10 - tolerance.adjusted())))
        self._models: dict[Any, Model] = {}

    def rows(self, data: Sequence[Datum], conventions: Conventions) -> list[CheckedValue]:
        """Return each datum beside its exact value."""
        with localcontext(Context(prec=25, Emax=MAX_EMAX, Emin=MIN_EMIN)):
            return [self._row(datum, conventions) for datum in data]

    def agrees(self, rows: Sequence[CheckedValue]) -> bool:
        """Whether rows pass all tests."""
        return table_p_value(rows) >= self.false_alarm

    def _row(self, datum: Datum, c: Conventions) -> CheckedValue:
        key = (*datum.parameters.items(), c.mu_is_amu, c.mu_is_mu_over_t, c.flip_mu)
        try:
            model = self._models.get(key) or self._models.setdefault(key, c.model(datum.parameters))
            expected = self.expectations.of(datum.quantity, model, c)
        except InputError as cause:
            raise InputError(f"{datum.place}: {cause}") from None
        exact = expected.imag if datum.imag else expected.real
        size = max(abs(expected.real), abs(expected.imag)) or Decimal(1)
        difference = +ARITHMETIC.subtract(datum.value, exact)
        excess = max(Decimal(0), abs(difference) - datum.unit / 2 - expected.uncertainty)
        error = pull = digits = None
        if datum.error is None:
            allowed = self.tolerance * size
            p_value = float(excess <= allowed)
            known = max(abs(difference), datum.unit / 2, expected.uncertainty) / size
            digits = min(max(0.0, -float(known.log10())), self.expectations.digits - 1.0)
        else:
            error = datum.error * Decimal(c.error_scale)
            allowed = (error**2 + (_DOUBLES * size) ** 2).sqrt()
            # Rounding widens the error, but it can never explain more than half a step.
            widened = (allowed**2 + datum.unit**2 / 12 + expected.uncertainty**2).sqrt()
            pull = math.copysign(max(abs(difference) / widened, excess / allowed), difference)
            p_value = verdicts.p_value(pull, datum.dof)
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
        )


def table_p_value(rows: Sequence[CheckedValue]) -> float:
    """Return the p-value of all rows together, valid however one run's observables correlate.

    Half of the false-alarm rate goes to the single pulls, and half to one χ² for each observable,
    whose rows come from different runs. Bonferroni's bound shares out each half.
    """
    if any(row.pull is None and not row.p_value for row in rows):
        return 0.0
    groups: dict[str, dict[Any, float]] = defaultdict(dict)
    singles = [row.p_value for row in rows if row.pull is not None]
    for row in rows:
        if row.pull is not None:  # a row that is there twice is one measurement
            groups[row.name][row.model, row.value, row.error] = row.p_value
    sums = [
        special.chdtrc(len(group), (special.ndtri([p / 2 for p in group.values()]) ** 2).sum())
        for group in groups.values()
        if len(group) > 1
    ]
    halves = [len(family) * min(family) for family in (singles, sums) if family]
    return float(min(1.0, len(halves) * min(halves))) if halves else 1.0
