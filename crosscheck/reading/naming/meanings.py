"""The meaning of each column of a table, while it is being settled and afterwards."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from qcd1.crosscheck.reading.advice import COLUMNS, RefusalError
from qcd1.crosscheck.reading.decorations import folded, spellings
from qcd1.crosscheck.reading.naming.contents import Content
from qcd1.crosscheck.reading.notes import Ambiguity, Leftover, Notes
from qcd1.crosscheck.reading.source_report import ColumnUse
from qcd1.crosscheck.reading.tables import TITLE
from qcd1.crosscheck.reading.vocabulary import BESIDE_RESULTS, Column
from qcd1.model.exact import shown

_ROLES_IN_WORDS = {
    "observable": "the observable's name",
    "weight": "weight",
    "log_weight": "logarithm of the weight",
    "logp": "log p, of the weight p/q",
    "logq": "log q, of the weight p/q",
    "angles": "configurations, as angles",
    "links": "configurations, as links",
    "replica": "replica",
    "configuration": "configuration number",
    "bins": "number of bins",
    "step": "step size",
    "quenching": "whether the row is phase-quenched",
}
_OF_A_SAMPLE = re.compile("count|quantile|median|hdi|ess|rhat|min|max")
DIFFERENCE = "it may be the distance from the reference value"
MEASURED_TOO = {"phase": "phase_pq or phase_full", "sign": "sign_sq or subset_sign"}
MEASURED_TOO["sgn"] = MEASURED_TOO["sign"]
"""Names of a weight that may also be those of a measured quantity."""


@dataclass
class Meanings:
    """The `columns` by their meaning, with the `names` and `contents` that it rests on.

    The names are the labels, or else those of --columns. The user has `chosen` some beyond doubt.
    """

    columns: list[Column]
    names: list[str]
    contents: list[Content]
    chosen: set[int]
    by_position: bool
    reasons: dict[int, str] = field(default_factory=dict)
    """Why a column is "ignored", or is "unknown" and so reported as not checked."""
    ambiguities: list[Ambiguity] = field(default_factory=list)
    refusals: list[RefusalError] = field(default_factory=list)
    repeats: dict[int, int] = field(default_factory=dict)
    """Columns that must equal the real part of another."""

    @cached_property
    def labels(self) -> list[int]:
        """The columns of words, once all is settled, apart from those that the user skips."""
        unused = [k for k in self.find("ignored", "unknown") if k not in self.chosen]
        return [k for k in (*self.find("observable"), *unused) if not self.contents[k].is_numeric]

    def find(self, *roles: str) -> list[int]:
        """Return the columns that have one of some roles."""
        return [k for k, column in enumerate(self.columns) if column.role in roles]

    def holds(self, role: str, quantity: str, imag: bool) -> list[int]:
        """Return the columns with exactly one meaning."""
        return [
            k for k, column in enumerate(self.columns) if column.sense == (role, quantity, imag)
        ]

    def core(self, k: int) -> str:
        """Return a name without its decoration, or "" if the user has settled it."""
        return "" if k in self.chosen else spellings(self.names[k])[0].core

    def title(self, k: int) -> str:
        """Return a column as a message names it."""
        return shown(self.columns[k].label) if self.columns[k].label else f"number {k + 1}"

    def value_before(self, k: int) -> int | None:
        """Return the value that a column follows, with only its statistics between them."""
        between = ("error", *BESIDE_RESULTS)
        for j in reversed(range(k)):
            if self.columns[j].role == "value":
                return j
            if self.columns[j].role not in between:
                break
        return None

    def has_error(self, k: int) -> bool:
        """Whether a value has an error: in its cells, by name, or in a bare column after it."""
        value = self.columns[k]
        following = [self.columns[j] for j in self.find("error") if self.value_before(j) == k]
        return bool(
            self.contents[k].has_errors
            or any(not error.holds for error in following)
            or self.holds("error", value.holds, False)
            or self.holds("error", value.holds, value.imag)
        )

    def become(self, k: int, role: str, holds: str = "", imag: bool = False) -> None:
        """Give a column another meaning."""
        self.columns[k] = Column(self.columns[k].label, role, holds, imag)

    def ignore(self, k: int, reason: str) -> None:
        """Pass over a column that holds no result."""
        self.become(k, "ignored")
        self.reasons[k] = reason

    def leave_unchecked(self, k: int, reason: str = "") -> None:
        """Pass over a column that may hold a result."""
        if not reason and self.core(k) in MEASURED_TOO:
            reason = f"it may be {MEASURED_TOO[self.core(k)]}; say which with {COLUMNS}"
        self.become(k, "unknown")
        self.reasons[k] = reason or "unknown observable"

    def key(self, k: int) -> str:
        """Return what names a column in --columns: its label if that serves, else its number."""
        labels = [column.label for column in self.columns]
        is_usable = labels[k] and labels.count(labels[k]) == 1 and "," not in labels[k]
        return labels[k] if is_usable and not self.by_position else str(k + 1)

    def doubt(self, text: str, changes: dict[int, str]) -> None:
        """Keep another reading."""
        pairs = tuple((self.key(k), name) for k, name in changes.items())
        self.ambiguities.append(Ambiguity(text, pairs))

    def leftovers(self) -> Iterator[Leftover]:
        """Yield the columns whose numbers have no use. Beside a count, a spread is no error."""
        describes = any(_OF_A_SAMPLE.search(folded(self.names[k])) for k in self.find("statistic"))
        of_quantities = [k for k in self.find("statistic") if self.columns[k].holds]
        for k in sorted([*self.find("unknown", "spread"), *of_quantities]):
            column, content = self.columns[k], self.contents[k]
            is_spread = column.role == "statistic" or (describes and column.role == "spread")
            may_be_error = not is_spread and self.reasons[k] != DIFFERENCE
            numbers, title = tuple(content.numbers), f"column {self.title(k)}"
            yield Leftover(
                "column",
                title,
                self.names[k],
                self.key(k),
                numbers,
                content.has_errors,
                may_be_error,
                self._has_unused_error(k),
            )

    def _has_unused_error(self, k: int) -> bool:
        """Whether an unused error bears the name of a column, or follows it without a name."""
        name = spellings(self.names[k])[0]
        if name.role != "value":
            return False
        for j in self.find("unknown"):
            for other in spellings(self.names[j]):
                is_named = other.core == name.core
                follows = j == k + 1 and not self._names_a_column(other.core)
                if j != k and other.role == "error" and (is_named or follows):
                    return True
        return False

    def _names_a_column(self, core: str) -> bool:
        """Whether a word is the name of some column of values, be they known or not."""
        names = (spellings(name)[0] for name in self.names)
        return any(core and (name.core, name.role) == (core, "value") for name in names)

    def notes(self, path: str) -> Notes:
        """Return the doubts about the table at a `path`, and its columns that may hold results."""
        not_checked = [
            f"{path} column {self.title(k)}: {self.reasons[k]}".lstrip()
            for k in self.find("unknown")
        ]
        return Notes(not_checked, refusals=self.refusals, ambiguities=self.ambiguities)

    def differing(self, real: int) -> str:
        """Return the refusal for one of the `repeats` that is not what it seemed."""
        return (
            f"{self.title(real)} is not the real part of {self.title(self.repeats[real])}; rename "
            f"or skip one with {COLUMNS}"
        )

    def uses(self) -> Iterator[ColumnUse]:
        """Yield each column's meaning in words."""
        for k, column in enumerate(self.columns):
            if column.label == TITLE and not column.is_known:
                continue
            name = column.holds or _ROLES_IN_WORDS.get(column.role, "the row's observable")
            name = f"theta{name}" if column.role == "angle" else name
            name = f"Im {name}" if column.imag else name
            if not column.is_known:
                name = f"unused, {self.reasons[k]}"
            elif column.role == "reference":
                name = f"reference value of {name}"
            elif column.role == "error":
                name = f"error of {name}"
            elif column.role == "value" and self.contents[k].has_errors:
                name = f"{name} with its error"
            yield ColumnUse(k + 1, column.label, column.role, name)
