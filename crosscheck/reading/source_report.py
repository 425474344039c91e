"""How a source was read: what became of every line and column, and of every parameter."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qcd1.crosscheck.reading.advice import EVERY_ROW
from qcd1.model.exact import shown
from qcd1.presenting.display import counted

_BRIEF_SOURCES, _BRIEF_ITEMS, _BRIEF_RANGES = 2, 16, 4
_USED = ("header", "parameters")
_UNREMARKABLE = ("blank", "rule")


class ColumnUse(NamedTuple):
    """A column, counted from 1, with its `role` and its `meaning` in words."""

    number: int
    label: str
    role: str
    meaning: str

    @property
    def name(self) -> str:
        """What the report calls it."""
        return shown(self.label) if self.label else f"column {self.number}"

    @property
    def is_obvious(self) -> bool:
        """Whether the label says just what the meaning does."""
        label = self.label.lower().replace("/t", "_over_t").replace("im_", "im ")
        label = label.removeprefix("re_")
        meaning = self.meaning.lower().removesuffix(" with its error")
        if "observable" in meaning and label in (self.role, "value", "error"):
            return True
        if self.role == "error":
            quantity = meaning.removeprefix("error of ")
            return label in (f"{quantity}_err", f"{quantity}_error")
        return label == meaning

    def __str__(self) -> str:
        return f"{self.name}: {self.meaning}"


class Origin(NamedTuple):
    """A parameter, its value unless that varies by row, and the `place` that stated it."""

    name: str
    value: str | None
    place: str


class Skipped(NamedTuple):
    """Text that was not used."""

    place: str
    text: str
    reason: str


@dataclass(frozen=True)
class SourceReport:
    """The reading of one source. `lines` has every line that is no row, by what it is.

    The dictionaries without values are sets that keep their order.
    """

    source: str
    form: str
    is_history: bool = False
    rows: int = 0
    replicas: int = 0
    burn_in: int = 0
    columns: dict[ColumnUse, None] = field(default_factory=dict)
    parameters: dict[Origin, None] = field(default_factory=dict)
    lines: dict[str, list[int]] = field(default_factory=dict)
    skipped: dict[Skipped, None] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        """Return the whole report, fit for JSON."""
        return {
            "source": self.source or None,
            "form": self.form,
            "kind": "history" if self.is_history else "estimates",
            "rows": self.rows,
            "replicas": self.replicas,
            "burn_in": self.burn_in,
            "columns": [use._asdict() for use in self.columns],
            "parameters": [origin._asdict() for origin in self.parameters],
            "other_lines": {kind: sorted(lines) for kind, lines in self.lines.items() if lines},
            "skipped": [words._asdict() for words in self.skipped],
        }

    def _column_table(self, most: int | None) -> list[str]:
        """Return all columns with their meanings, or at `most` so many that are not obvious."""
        uses = [use for use in self.columns if most is None or not use.is_obvious]
        rows = list(dict.fromkeys((use.name, use.meaning) for use in uses))
        if not rows:
            return []
        shown_rows = [("Column", "Read as"), *rows[:most]]
        width = max(len(name) for name, _ in shown_rows)
        lines = [f"  {name:<{width}}  {meaning}" for name, meaning in shown_rows]
        if most and len(rows) > most:
            lines.append(f"  {len(rows) - most} more, see {EVERY_ROW}")
        return lines

    def _passed_over(self, is_brief: bool) -> list[str]:
        """Return the lines and the words that were not used."""
        not_listed = _USED + _UNREMARKABLE if is_brief else _USED
        most_ranges = _BRIEF_RANGES if is_brief else None
        texts = []
        for kind, lines in self.lines.items():
            if lines and kind not in not_listed:
                texts.append(f"{_ranges(lines, most_ranges)} ({kind})")
        for words in self.skipped:
            texts.append(f"{shown(words.text)} ({words.place}: {words.reason})")
        return texts

    def brief(self, most: int | None) -> list[str]:
        """Return a few lines, each with at most `most` items."""
        size = counted(self.rows, "row")
        if self.is_history:
            size = f"a history of {size} in {counted(self.replicas, 'replica')}"
        if self.burn_in:
            size += f", less a burn-in of {self.burn_in:,} each"
        name = f"{self.source!r}, " if self.source else ""
        stated = [origin for origin in self.parameters if origin.value is not None]
        parts = {
            "Stated": _by_place(stated),
            "Skipped": self._passed_over(is_brief=most is not None),
        }
        return [
            f"Read {name}{self.form}: {size}",
            *self._column_table(most),
            *(f"  {title}: {_listed(items, most)}" for title, items in parts.items() if items),
        ]


@dataclass(frozen=True)
class Reading:
    """How the `sources` were read, with the parameters that came from elsewhere."""

    sources: tuple[SourceReport, ...] = ()
    parameters: tuple[Origin, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """Return the whole reading, fit for JSON."""
        return {
            "sources": [source.as_dict() for source in self.sources],
            "parameters": [origin._asdict() for origin in self.parameters],
        }

    def lines(self, whole: bool = False) -> list[str]:
        """Return the reading in words, briefly unless `whole`."""
        listed = self.sources if whole else self.sources[:_BRIEF_SOURCES]
        most_items = None if whole else _BRIEF_ITEMS
        lines = [line for source in listed for line in source.brief(most_items)]
        if more := len(self.sources) - len(listed):
            lines.append(f"Read {counted(more, 'more file')}; see {EVERY_ROW}")
        if self.parameters:
            lines.append(f"Parameters: {_listed(_by_place(self.parameters), None)}")
        return lines


def _by_place(origins: Iterable[Origin]) -> list[str]:
    texts = []
    for place, together in itertools.groupby(origins, key=lambda origin: origin.place):
        values = ", ".join(f"{origin.name} = {origin.value}" for origin in together)
        texts.append(f"{values} ({place})")
    return texts


def _listed(items: Sequence[str], most: int | None) -> str:
    listed = list(items[:most])
    if len(listed) < len(items):
        listed.append(f"{len(items) - len(listed)} more, see {EVERY_ROW}")
    return "; ".join(listed)


def _ranges(numbers: list[int], most: int | None) -> str:
    """Return line numbers as in "lines 1-3, 7"."""
    ordered = sorted(set(numbers))
    runs: list[list[int]] = []
    for number in ordered:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most]]
    if rest := sum(map(len, runs[len(texts) :])):
        texts[-1] += f" and {rest:,} more"
    return f"{'line' if len(ordered) == 1 else 'lines'} {', '.join(texts)}"
