"""What is compared beside the verdict: a source's own reference values, and its mean phase."""

import dataclasses
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from qcd1.crosscheck.exact_values.references import reference
from qcd1.crosscheck.judging.conventions import Conventions, convention
from qcd1.crosscheck.judging.hints import SLIPS, slip_text
from qcd1.crosscheck.judging.pulls import CheckedValue, Judge
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.model import InputError, Model
from qcd1.presenting.display import finite_or_none, with_error

_REFERENCE_TOLERANCE = Decimal("1e-4")
"""A reference need not be precise; another convention moves it far more than this."""
_MOST_REFERENCES = 200


class References(NamedTuple):
    """How many of a source's own exact values were `compared`, and how many of them `differ`."""

    compared: int
    differ: int
    text: str


def references(data: Sequence[Datum], declared: Conventions) -> References | None:
    """Compare some reference values with the exact ones, and name a convention that they fit."""
    stride = 1 + len(data) // _MOST_REFERENCES
    data = data[::stride]
    judge = Judge(_REFERENCE_TOLERANCE)

    def differing(conventions: Conventions) -> list[CheckedValue] | None:
        """Return the rows that miss the tolerance, or None if the data cannot be compared."""
        try:
            return [row for row in judge.rows(data, conventions) if row.p_value == 0]
        except InputError:
            return None

    wrong = differing(declared)
    if not data or wrong is None:
        return None
    if not wrong:
        text = f"{len(data)} compared apart from the run, and none differs"
        return References(len(data), 0, text)
    row = wrong[0]
    text = (
        f"the reference value of {row.name} ({row.place}) is {row.value:.8g}, but the exact one "
        f"is {row.exact:.8g} ({len(wrong)} of {len(data)} differ)"
    )
    for slip in SLIPS:
        with suppress(InputError):
            if differing(dataclasses.replace(declared, **{slip: True})) == []:
                text += f"; the references fit {slip_text(slip, wrong)}, as with {convention(slip)}"
                break
    return References(len(data), len(wrong), text)


class MeanPhase(NamedTuple):
    """|⟨w⟩|/⟨|w|⟩ of a history, and that of `plain` reweighting if it can be computed."""

    model: Model
    value: float
    error: float
    plain: float | None

    def __str__(self) -> str:
        is_exact = self.error < 1e-14 * self.value  # as for positive weights
        measured = f"{self.value:.4g}" if is_exact else with_error(self.value, self.error)
        text = f"|<w>|/<|w|> = {measured}"
        return text if self.plain is None else f"{text}; plain reweighting has {self.plain:.4g}"

    def as_dict(self) -> dict[str, Any]:
        """Return it for JSON."""
        numbers = {"value": finite_or_none(self.value), "error": finite_or_none(self.error)}
        return {"parameters": self.model.as_dict(), **numbers, "plain": self.plain}


def mean_phases(data: Sequence[Datum], conventions: Conventions) -> tuple[MeanPhase, ...]:
    """Return each mean phase beside |phase_pq|."""
    phases = []
    for datum in data:
        model = conventions.model(datum.parameters)
        try:
            plain = abs(complex(reference("phase_pq", model, 5)))
        except InputError:
            plain = None
        phases.append(MeanPhase(model, float(datum.value), float(datum.error or 0), plain))
    return tuple(phases)
