"""The parameters that hold for each stretch of a table's rows, and where they come from."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from qcd1.crosscheck.reading.advice import COLUMNS, RefusalError
from qcd1.crosscheck.reading.assignments import plain_number
from qcd1.crosscheck.reading.cells import mentions_error
from qcd1.crosscheck.reading.dataset import Ambiguity, Dataset, Leftover, Request
from qcd1.crosscheck.reading.naming.comments import read_comment
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.parameters import (
    Parameters,
    is_label,
    merged,
    parameters_in,
)
from qcd1.crosscheck.reading.source_report import SourceReport
from qcd1.crosscheck.reading.tables import GROUP_NAME, Comment, Entry, Table
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, Column
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.options import Option
from qcd1.model.tables.parameters import ANY_POTENTIAL, MASSES

_FAMILIES = [{*MASSES, "flavours"}, {*ANY_POTENTIAL, "flavours"}, {"nf", "flavours"}]
_COMMON_WORDS = {"kappa", "beta", "beta1", "beta2", "beta_1", "beta_2", "mu", "m", "mass"}
"""Samplers and optimisers have settings of these names too."""
_MOST_NUMBERS = 100


class Stretch(NamedTuple):
    """The rows from `start` to before `stop`, and the parameters that hold for them."""

    start: int
    stop: int
    parameters: Parameters


@dataclass
class Stated:
    """Follows the comments through the tables of one source.

    A later comment replaces an earlier one for the rows after it. One after the last row holds
    for all rows.
    """

    request: Request
    account: SourceReport
    found: Dataset
    _numbers: dict[str, list[complex]] = field(default_factory=lambda: defaultdict(list))
    _unread: list[Leftover] = field(default_factory=list)
    _held: Parameters = field(default_factory=dict)
    _fresh: Parameters = field(default_factory=dict)

    def stretches(self, tables: list[Table], named: list[Meanings]) -> list[list[Stretch]]:
        """Return the stretches of each table, with the user's own parameters merged in."""
        every = [self._follow(*pair) for pair in zip(tables, named, strict=True)]
        finished = []
        for table, stretches in zip(tables, every, strict=True):
            own = []
            for start, stop, parameters in stretches:
                for name in parameters.keys() & self._fresh.keys():
                    if parameters[name] != self._fresh[name]:
                        raise InputError(
                            f"{name} = {self._fresh[name][:40]} stands after the last result; "
                            "write each parameter above its results, or on the same line"
                        )
                parameters = {**parameters, **self._fresh}
                place = f"{table.place(start)} and the options"
                own.append(Stretch(start, stop, merged(parameters, self.request.given, place)))
            finished.append(own)
        return finished

    def unused(self) -> list[Leftover]:
        """Return the named numbers that state nothing, and the results among the comments."""
        settings = [
            Leftover("setting", shown(label), label, label, tuple(numbers))
            for label, numbers in self._numbers.items()
            if not self.request.renaming.chosen(label)
        ]
        return settings + self._unread

    def _follow(self, table: Table, meanings: Meanings) -> list[Stretch]:
        if not table.continues:
            self._held, self._fresh = {}, {}
        columns = {c.holds for c in meanings.columns if c.role == "parameter"}
        supplied = columns | set(self.request.given)
        for entry in table.entries:
            self._fresh = merged(self._fresh, self._entry(entry), entry.place)
        common = [entry for entry in table.entries if entry.label in _COMMON_WORDS]
        self._doubt_settings([entry.label for entry in common], common[0].place if common else "")
        by_row: dict[int, list[Comment]] = defaultdict(list)
        for comment in table.comments:
            by_row[comment.row].append(comment)
        starts: dict[int, Parameters] = {}
        for row in sorted({0, *by_row}):
            inline: Parameters = {}
            for comment in by_row[row]:
                stated = self._comment(comment, supplied)
                if comment.inline:
                    inline = stated
                else:
                    self._fresh = merged(self._fresh, stated, comment.place)
            if row < len(table.rows):
                self._held, self._fresh = {**self._held, **self._fresh}, {}
                starts[row] = {**self._held, **inline}
                starts[row + 1] = self._held
        changes: list[tuple[int, Parameters]] = []
        for row, parameters in sorted(starts.items()):
            if row < len(table.rows) and (not changes or changes[-1][1] != parameters):
                changes.append((row, parameters))
        stops = [*(row for row, _ in changes[1:]), len(table.rows)]
        return [Stretch(row, stop, own) for (row, own), stop in zip(changes, stops, strict=True)]

    def _comment(self, comment: Comment, supplied: set[str]) -> Parameters:
        if self.request.ignore_comments and comment.kind != GROUP_NAME:
            self.account.comment(comment, {})
            return {}
        statement = read_comment(comment.text, self.request.renaming, comment.place)
        for name, words in statement.unreadable.items():
            family = next((family for family in _FAMILIES if name in family), {name})
            if not supplied & family:
                option = Option("mu_over_t" if name == "mu" else name)
                raise InputError(
                    f"{comment.place}: cannot read {shown(words)} whole; write one number there, "
                    f"or give the value with {option}"
                )
            self.account.skip_words(comment.place, words, f"{name} is given elsewhere")
        for words in statement.puzzling:
            self.found.warnings.append(f"{comment.place}: {shown(words)} is not a known parameter")
        stated = statement.parameters
        if len(stated) == len(statement.labels) and set(statement.labels) <= _COMMON_WORDS:
            self._doubt_settings(statement.labels, comment.place)
        self._note_results(comment)
        for label, text in statement.numbers.items():
            stated = merged(stated, self._other_number(label, text, comment.place), comment.place)
            if comment.kind == "text" and "." in text and not self.request.is_step(label):
                self.found.not_checked.append(
                    f"{comment.place}: {shown(label)} is not a known name"
                )
            elif statement.parameters and not self.request.is_step(label):
                self.account.skip_words(comment.place, f"{label} = {text}", "no parameter")
        self.account.comment(comment, stated)
        return stated

    def _doubt_settings(self, labels: list[str], place: str) -> None:
        if labels:
            text = f"{', '.join(map(shown, labels))} ({place}) may be a setting of another program"
            pairs = tuple((label, "_") for label in labels)
            self.found.ambiguities.append(Ambiguity(text, pairs, is_listed=False))

    def _note_results(self, comment: Comment) -> None:
        """Note the numbers in a text that have an error, or stand in a sentence."""
        if len(self._unread) >= _MOST_NUMBERS:
            return
        if mentions_error(comment.text):
            self._unread.append(Leftover("unread", comment.place, "", "", has_errors=True))
        elif not re.search("[=:]", comment.text):
            for number in re.findall(r"-?[0-9]+\.[0-9]{3,}", comment.text[:1000]):
                self._unread.append(Leftover("unread", comment.place, "", "", (float(number),)))

    def _entry(self, entry: Entry) -> Parameters:
        meaning = self.request.renaming.one(entry.label)
        is_given = entry.value is not None and not is_label(meaning, [str(entry.value)])
        if meaning.role in ("parameter", "bins") and is_given:
            stated = parameters_in(meaning, entry.value, f"{shown(entry.label)} {entry.place}")
        else:
            stated = self._other_number(entry.label, str(entry.value)[:100], entry.place)
        if meaning.role in ("value", "error", *WEIGHTS) and self.request.renaming.chosen(
            entry.label
        ):
            cause = f"{COLUMNS} names {shown(entry.label)} {entry.place}, which is only a setting"
            self.found.refusals.append(RefusalError(cause, otherwise="store it beside the results"))
        if meaning.is_observable and not stated:
            self.found.not_checked.append(f"{shown(entry.label)}: a single number {entry.place}")
        self.account.entry(entry, stated)
        return stated

    def _other_number(self, label: str, text: str, place: str) -> Parameters:
        """Return a number as the step size if the user says that it is, and else note it."""
        if self.request.is_step(label):
            return parameters_in(Column(label, "step"), text, place)
        if (number := plain_number(text)) is not None:
            self.found.note_unused(label, [float(number)])
            if float(number) not in self._numbers[label][:_MOST_NUMBERS]:
                self._numbers[label][_MOST_NUMBERS:] = [float(number)]
        return {}
