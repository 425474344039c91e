"""How a source was read: what became of every line and column, and of every parameter."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qcd1.crosscheck.reading.advice import EVERY_ROW
from qcd1.crosscheck.reading.parameters import Parameters
from qcd1.crosscheck.reading.tables import Comment, Entry
from qcd1.model.exact import shown
from qcd1.presenting.display import counted

_BRIEF_SOURCES, _BRIEF_ITEMS, _BRIEF_RANGES = 2, 16, 4
_UNREMARKABLE = ("header", "parameters", "blank", "rule")


class ColumnUse(NamedTuple):
    """A column, counted from 1, with its `role` and its `meaning` in words."""

    number: int
    label: str
    role: str
    meaning: str

    @property
    def name(self) -> str:
        """What the account calls it."""
        return shown(self.label) if self.label else f"column {self.number}"

    @property
    def is_obvious(self) -> bool:
        """Whether the label says just what the meaning does."""
        label = (
            self.label.lower().replace("/t", "_over_t").replace("im_", "im ").removeprefix("re_")
        )
        meaning = self.meaning.lower().removesuffix(" with its error")
        of = meaning.removeprefix("error of ")
        plain = (f"{of}_err", f"{of}_error") if self.role == "error" else (meaning,)
        is_bare = "observable" in meaning and label in (self.role, "value", "error")
        return label in plain or is_bare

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


@dataclass
class SourceReport:
    """The reading of one source. `lines` has every line that is no row, by what it is."""

    source: str
    form: str
    is_history: bool = False
    rows: int = 0
    replicas: int = 0
    burn_in: int = 0
    columns: dict[ColumnUse, None] = field(default_factory=dict)
    parameters: dict[Origin, None] = field(default_factory=dict)
    lines: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    skipped: dict[Skipped, None] = field(default_factory=dict)

    def comment(self, comment: Comment, stated: Parameters) -> None:
        """Record what a comment stated, or that it stated nothing."""
        self._state(stated, comment.place)
        if comment.line:
            self.lines["parameters" if stated else comment.kind].append(comment.line)
        elif not stated:
            self.skip_words(comment.place, comment.text, "no parameter")

    def entry(self, entry: Entry, stated: Parameters) -> None:
        """Record what a named value stated, or that it stated nothing."""
        self._state(stated, entry.place)
        if not stated:
            self.skip_words(entry.place, entry.label, "no parameter")

    def skip_words(self, place: str, text: str, reason: str) -> None:
        """Record a part of a line, or a name, that was passed over."""
        self.skipped[Skipped(place, text[:200], reason)] = None

    def _state(self, stated: Parameters, place: str) -> None:
        self.parameters |= dict.fromkeys(Origin(name, text, place) for name, text in stated.items())

    def as_dict(self) -> dict[str, Any]:
        """Return the whole account, fit for JSON."""
        return {
            "source": self.source or None,
            "form": self.form,
            "kind": "history" if self.is_history else "estimates",
            "rows": self.rows,
            "replicas": self.replicas,
            "burn_in": self.burn_in,
            "columns": [use._asdict() for use in self.columns],
            "parameters": [origin._asdict() for origin in self.parameters],
            "other_lines": {kind: sorted(own) for kind, own in self.lines.items() if own},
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

    def brief(self, most: int | None) -> list[str]:
        """Return a few lines, each with at most `most` items."""
        size = counted(self.rows, "row")
        if self.is_history:
            size = f"a history of {size} in {counted(self.replicas, 'replica')}"
        if self.burn_in:
            size += f", less a burn-in of {self.burn_in:,} each"
        name = f"{self.source!r}, " if self.source else ""
        stated = [origin for origin in self.parameters if origin.value is not None]
        skipped = [
            f"{_ranges(own, most and _BRIEF_RANGES)} ({kind})"
            for kind, own in self.lines.items()
            if own and (most is None or kind not in _UNREMARKABLE)
            if kind not in ("header", "parameters")
        ]
        skipped += [
            f"{shown(words.text)} ({words.place}: {words.reason})" for words in self.skipped
        ]
        parts = {"Stated": _by_place(stated), "Skipped": skipped}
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
            "sources": [account.as_dict() for account in self.sources],
            "parameters": [origin._asdict() for origin in self.parameters],
        }

    def lines(self, whole: bool = False) -> list[str]:
        """Return the reading in words, briefly unless `whole`."""
        listed = self.sources if whole else self.sources[:_BRIEF_SOURCES]
        lines = [line for own in listed for line in own.brief(None if whole else _BRIEF_ITEMS)]
        if more := len(self.sources) - len(listed):
            lines.append(f"Read {counted(more, 'more file')}; see {EVERY_ROW}")
        if self.parameters:
            lines.append(f"Parameters: {_listed(_by_place(self.parameters), None)}")
        return lines


def _by_place(origins: Iterable[Origin]) -> list[str]:
    return [
        ", ".join(f"{origin.name} = {origin.value}" for origin in own) + f" ({place})"
        for place, own in itertools.groupby(origins, key=lambda origin: origin.place)
    ]


def _listed(items: Sequence[str], most: int | None) -> str:
    more = [f"{len(items) - most} more, see {EVERY_ROW}"] if most and len(items) > most else []
    return "; ".join([*items[:most], *more])


def _ranges(numbers: list[int], most: int | None) -> str:
    """Return line numbers as in "lines 1-3, 7"."""
    ordered = sorted(set(numbers))
    runs = [
        [number for _, number in run]
        for _, run in itertools.groupby(enumerate(ordered), key=lambda pair: pair[1] - pair[0])
    ]
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most]]
    if rest := sum(map(len, runs[len(texts) :])):
        texts[-1] += f" and {rest:,} more"
    return f"{'line' if len(ordered) == 1 else 'lines'} {', '.join(texts)}"
