"""The exact values as a user would print them, each computed once."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from qcd1.crosscheck.exact_values.arrays import approximate_values
from qcd1.crosscheck.exact_values.references import reference
from qcd1.crosscheck.judging.conventions import (
    Conventions,
    NoReferenceError,
    meant_quantity,
    users_factor,
)
from qcd1.crosscheck.reading.cells import ARITHMETIC
from qcd1.model import Model, PrecisionError
from qcd1.model.quantities import Quantity
from qcd1.model.tables.parameters import CONTINUOUS
from qcd1.symbolic import Value
from qcd1.symbolic.evaluation.arrays.approximations import TOLERANCE
from qcd1.symbolic.evaluation.arrays.points import Points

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
        self._known: dict[tuple[Quantity, Model], Value | NoReferenceError] = {}
        self._rough: dict[tuple[Quantity, Model], complex] = {}

    def prepare(self, wanted: Iterable[tuple[str, Model]], conventions: Conventions) -> None:
        """Compute to 12 digits, all at once, the values that differ only in continuous numbers."""
        groups: dict[tuple[Quantity, str], list[Model]] = defaultdict(list)
        settings: dict[Model, dict[str, Any]] = {}
        for given, model in dict.fromkeys(wanted):
            own = settings[model] = settings.get(model) or model.as_dict()
            kind = {key: None if key in CONTINUOUS else x for key, x in own.items()}
            with suppress(NoReferenceError):
                meant = meant_quantity(Quantity.parse(given), model, conventions)
                if (meant, model) not in self._rough:
                    groups[meant, str(kind)].append(model)
        for (meant, _), models in groups.items():
            if len(models) < _FEWEST_AT_ONCE:
                continue
            arguments = dict(settings[models[0]])
            for key in arguments.keys() & set(CONTINUOUS):
                if len(set(texts := [settings[model][key] for model in models])) > 1:
                    arguments[key] = texts
            values, errors = approximate_values(meant, Points.of(arguments))
            is_good = (errors <= TOLERANCE) & (abs(values) > 1e-300) & (abs(values) < 1e300)
            for k in np.flatnonzero(is_good):
                self._rough[meant, models[k]] = complex(values[k])

    def of(self, name: str, model: Model, conventions: Conventions, error: float = 0) -> Expected:
        """Return the value that the data should have, which may be rough beside their `error`."""
        quantity = Quantity.parse(name)
        meant, factor = (
            meant_quantity(quantity, model, conventions),
            users_factor(quantity, model, conventions),
        )
        rough = self._rough.get((meant, model))
        if rough is not None and error > _ROUGH * abs(rough * factor):
            numbers = [Decimal(rough.real), Decimal(rough.imag), Decimal(0)]
        else:
            known = self._reference(meant, model)
            numbers = [
                Decimal(known.text),
                Decimal(known.imag or 0),
                Decimal(known.uncertainty if known.digits < self.digits else 0),
            ]
        top, bottom = factor.as_integer_ratio()
        if top != bottom:
            numbers = [ARITHMETIC.divide(ARITHMETIC.multiply(x, top), bottom) for x in numbers]
        return Expected(*numbers)

    def _reference(self, meant: Quantity, model: Model) -> Value:
        if (meant, model) not in self._known:
            try:
                self._known[meant, model] = reference(
                    meant.name, model, self.digits, phase_quenched=meant.is_quenched
                )
            except PrecisionError as cause:
                self._known[meant, model] = NoReferenceError(str(cause))
        known = self._known[meant, model]
        if isinstance(known, NoReferenceError):
            raise known
        return known
