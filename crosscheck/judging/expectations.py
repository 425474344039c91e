"""The exact values as a user would print them, each computed once."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from qcd1.crosscheck.exact_values.arrays import approximate_values
from qcd1.crosscheck.exact_values.references import reference
from qcd1.crosscheck.families.registry import family_of
from qcd1.crosscheck.judging.conventions import (
    Conventions,
    NoReferenceError,
    meant_quantity,
    users_factor,
)
from qcd1.crosscheck.reading.cells import ARITHMETIC
from qcd1.model import Model, PrecisionError
from qcd1.model.errors import NoValueError
from qcd1.model.quantities import Quantity
from qcd1.model.tables.parameters import CONTINUOUS
from qcd1.symbolic import Value
from qcd1.symbolic.evaluation.arrays.approximations import TOLERANCE
from qcd1.symbolic.evaluation.arrays.points import Points
from qcd1.symbolic.evaluation.digits import half_unit

_FEWEST_AT_ONCE = 20
_ROUGH = 1e-8
"""Beside a relative error above this, 12 digits move a pull by less than 10⁻⁴."""


class Expected(NamedTuple):
    """An exact value as the user would print it, and how well it is known."""

    real: Decimal
    imag: Decimal
    uncertainty: Decimal


class Expectations:
    """Exact values in any conventions, each computed once."""

    def __init__(self, digits: int) -> None:
        self.digits = digits
        self._precise: dict[tuple[Quantity, Model], Value | NoReferenceError] = {}
        self._rough: dict[tuple[Quantity, Model], complex] = {}

    def prepare(self, wanted: Iterable[tuple[str, Model]], conventions: Conventions) -> None:
        """Compute to 12 digits, all at once, the values that differ only in continuous numbers."""
        arguments_of = cache(Model.as_dict)
        curves: dict[tuple[Quantity, str], list[Model]] = defaultdict(list)
        for name, model in dict.fromkeys(wanted):
            arguments = arguments_of(model)
            discrete = {key: value for key, value in arguments.items() if key not in CONTINUOUS}
            with suppress(NoReferenceError):
                meant = meant_quantity(Quantity.parse(name), model, conventions)
                if (meant, model) not in self._rough:
                    curves[meant, f"{list(arguments)} {discrete}"].append(model)

        for (meant, _), models in curves.items():
            if len(models) < _FEWEST_AT_ONCE:
                continue
            try:
                for model in models:
                    family_of(model).require_value(meant, model)
            except NoValueError:  # which `of` reports for each row
                continue
            points = _as_points([arguments_of(model) for model in models])
            values, errors = approximate_values(meant, points)
            is_good = (errors <= TOLERANCE) & (abs(values) > 1e-300) & (abs(values) < 1e300)
            for k in np.flatnonzero(is_good):
                self._rough[meant, models[k]] = complex(values[k])

    def of(self, name: str, model: Model, conventions: Conventions, error: float = 0) -> Expected:
        """Return the value that the data should have, which may be rough beside their `error`."""
        quantity = Quantity.parse(name)
        meant = meant_quantity(quantity, model, conventions)
        factor = users_factor(quantity, model, conventions)
        rough = self._rough.get((meant, model))
        if rough is not None and error > _ROUGH * abs(rough * factor):
            expected = Expected(Decimal(rough.real), Decimal(rough.imag), Decimal(0))
        else:
            value = self._reference(meant, model)
            uncertainty = self._uncertainty(value)
            expected = Expected(Decimal(value.text), Decimal(value.imag or 0), uncertainty)
        if factor == 1:
            return expected
        products = (ARITHMETIC.multiply(part, factor.numerator) for part in expected)
        return Expected(*(ARITHMETIC.divide(product, factor.denominator) for product in products))

    def _uncertainty(self, value: Value) -> Decimal:
        """Return that of a part which has fewer digits than were asked for, or else 0."""
        uncertainties = [Decimal(0)]
        for text in value.text, value.imag or "0":
            if value.digits < self.digits or not Decimal(text):
                uncertainties.append(half_unit(text, value.digits))
        return max(uncertainties)

    def _reference(self, meant: Quantity, model: Model) -> Value:
        if (meant, model) not in self._precise:
            try:
                self._precise[meant, model] = reference(
                    meant.name, model, self.digits, phase_quenched=meant.is_quenched
                )
            except (PrecisionError, NoValueError) as cause:
                self._precise[meant, model] = NoReferenceError(str(cause))
        outcome = self._precise[meant, model]
        if isinstance(outcome, NoReferenceError):
            raise outcome
        return outcome


def _as_points(settings: list[dict[str, Any]]) -> Points:
    """Return the arguments of several models, with a list for each number that varies."""
    arguments = dict(settings[0])
    for name in arguments.keys() & set(CONTINUOUS):
        texts = [setting[name] for setting in settings]
        if len(set(texts)) > 1:
            arguments[name] = texts
    return Points.of(arguments)
