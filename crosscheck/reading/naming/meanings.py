"""The meaning of each column of a table, while it is being settled and afterwards."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from qcd1.crosscheck.reading.account import ColumnUse
from qcd1.crosscheck.reading.advice import COLUMNS
from qcd1.crosscheck.reading.dataset import Ambiguity
from qcd1.crosscheck.reading.decorations import spellings
from qcd1.crosscheck.reading.naming.contents import Content
from qcd1.crosscheck.reading.vocabulary import Column, column
from qcd1.model.exact import shown

_ROLES_IN_WORDS = {
    "observable": "the observable's name",
    "weight": "weight",
    "replica": "replica",
    "configuration": "configuration number",
    "bins": "number of bins",
    "step": "step size",
}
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
    warnings: list[str] = field(default_factory=list)
    repeats: dict[int, int] = field(default_factory=dict)
    """Columns that must equal the real part of another."""

    def find(self, *roles: str) -> list[int]:
        """Return the columns that have one of some roles."""
        return [k for k, c in enumerate(self.columns) if c.role in roles]

    def holds(self, role: str, quantity: str, imag: bool) -> list[int]:
        """Return the columns with exactly one meaning."""
        return [k for k, c in enumerate(self.columns) if c[1:] == (role, quantity, imag)]

    def core(self, k: int) -> str:
        """Return a name without its decoration, or "" if the user has settled it."""
        return "" if k in self.chosen else spellings(self.names[k])[0].core

    def title(self, k: int) -> str:
        """Return a column as a message names it."""
        return shown(self.columns[k].label) if self.columns[k].label else f"number {k + 1}"

    def value_before(self, k: int) -> int | None:
        """Return the value that a column follows, with nothing but errors between them."""
        earlier = next((j for j in reversed(range(k)) if self.columns[j].role != "error"), None)
        return earlier if earlier is not None and self.columns[earlier].role == "value" else None

    def has_error(self, k: int) -> bool:
        """Whether a value has an error: in its cells, by name, or in the bare column after it."""
        own, following = self.columns[k], self.columns[k + 1 : k + 2]
        return bool(
            self.contents[k].has_errors
            or any(c[1:3] == ("error", "") for c in following)
            or self.holds("error", own.holds, False)
            or self.holds("error", own.holds, own.imag)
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

    def doubt(self, text: str, changes: dict[int, str]) -> None:
        """Keep another reading: as pairs for --columns if the labels allow that, else as a list."""
        labels = [c.label for c in self.columns]
        usable = all(labels.count(labels[k]) == 1 and "," not in labels[k] for k in changes)
        if usable and all(labels[k] for k in changes) and not self.by_position:
            pairs = [(labels[k], name) for k, name in changes.items()]
        else:
            pairs = [("", changes.get(k) or self._plain_name(k)) for k in range(len(labels))]
        self.ambiguities.append(Ambiguity(text, tuple(pairs)))

    def _plain_name(self, k: int) -> str:
        """Return a name for --columns that gives a column its present meaning."""
        c = self.columns[k]
        if self.by_position:
            return self.names[k]
        if not c.is_known:
            return "_"
        if column(c.label)[1:] == c[1:] and "," not in c.label:
            return c.label
        error = "_err" if c.role == "error" and c.holds else ""
        return f"{c.holds or c.role}{'_im' if c.imag else ''}{error}"

    def not_checked(self) -> list[str]:
        """Return a note for each column that may hold results, but is not checked."""
        return [f"column {self.title(k)}: {self.reasons[k]}" for k in self.find("unknown")]

    def differing(self, real: int) -> str:
        """Return the refusal for one of the `repeats` that is not what it seemed."""
        return (
            f"{self.title(real)} is not the real part of {self.title(self.repeats[real])}; rename "
            f"or skip one with {COLUMNS}"
        )

    def uses(self) -> Iterator[ColumnUse]:
        """Yield each column's meaning in words."""
        for k, c in enumerate(self.columns):
            name = c.holds or _ROLES_IN_WORDS.get(c.role, "the row's observable")
            name = f"Im {name}" if c.imag else name
            if not c.is_known:
                name = f"unused, {self.reasons[k]}"
            elif c.role == "error":
                name = f"error of {name}"
            elif c.role == "value" and self.contents[k].has_errors:
                name = f"{name} with its error"
            yield ColumnUse(k + 1, c.label, c.role, name)
