"""The parameters that hold for each stretch of a table's rows, and where they come from.

A later comment replaces an earlier one for the rows after it. One after the last row holds for all.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from qcd1.crosscheck.reading.advice import COLUMNS, RefusalError
from qcd1.crosscheck.reading.assignments import plain_number
from qcd1.crosscheck.reading.cells import mentions_error
from qcd1.crosscheck.reading.dataset import Request
from qcd1.crosscheck.reading.naming.comments import read_comment
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.notes import Ambiguity, Leftover, Notes
from qcd1.crosscheck.reading.parameters import Parameters, is_label, merged, parameters_in
from qcd1.crosscheck.reading.source_report import Origin, Skipped
from qcd1.crosscheck.reading.tables import GROUP_NAME, Comment, Entry, Table
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, Column
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.options import Option
from qcd1.model.tables.parameters import ANY_POTENTIAL, MASSES

_ALTERNATIVES = [{*MASSES, "flavours"}, {*ANY_POTENTIAL, "flavours"}, {"nf", "flavours"}]
"""Sets of parameters, any one of which says what the others would."""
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
    """What the comments and the named values of one source say."""

    stretches: list[list[Stretch]] = field(default_factory=list)
    """Those of each table, with the user's own parameters merged in."""
    origins: list[Origin] = field(default_factory=list)
    lines: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """The lines of the comments, by what they are."""
    skipped: list[Skipped] = field(default_factory=list)
    leftovers: list[Leftover] = field(default_factory=list)
    """The named numbers that state nothing, and the results among the comments."""
    notes: Notes = field(default_factory=Notes)


def stated_in(tables: list[Table], meanings: list[Meanings], request: Request) -> Stated:
    """Follow the comments through the tables of one source."""
    return _Follower(request).stated_in(tables, meanings)


class _Follower:
    """Goes through one source from top to bottom."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.stated = Stated()
        self.settings: dict[str, list[complex]] = defaultdict(list)
        self.results: list[Leftover] = []
        self.in_force: Parameters = {}
        """What holds for the last row that was passed."""
        self.pending: Parameters = {}
        """What has been stated since that row."""

    def stated_in(self, tables: list[Table], meanings: list[Meanings]) -> Stated:
        by_table = list(map(self._stretches, tables, meanings))
        for table, stretches in zip(tables, by_table, strict=True):
            self.stated.stretches.append([self._completed(part, table) for part in stretches])
        for label, numbers in self.settings.items():
            if not self.request.renaming.chosen(label):
                setting = Leftover("setting", shown(label), label, label, tuple(numbers))
                self.stated.leftovers.append(setting)
        self.stated.leftovers += self.results
        return self.stated

    def _completed(self, stretch: Stretch, table: Table) -> Stretch:
        """Add what stands after the last row of the source, and what the user gave."""
        for name, text in self.pending.items():
            if stretch.parameters.get(name, text) != text:
                raise InputError(
                    f"{name} = {text[:40]} stands after the last result; "
                    "write each parameter above its results, or on the same line"
                )
        parameters = {**stretch.parameters, **self.pending}
        place = f"{table.place(stretch.start)} and the options"
        return stretch._replace(parameters=merged(parameters, self.request.given, place))

    def _stretches(self, table: Table, meanings: Meanings) -> list[Stretch]:
        if not table.continues:
            self.in_force = {}
            self.pending = {}
        for entry in table.entries:
            self.pending = merged(self.pending, self._read_entry(entry), entry.place)
        if common := [entry for entry in table.entries if entry.label in _COMMON_WORDS]:
            self._doubt_settings([entry.label for entry in common], common[0].place)

        changes: list[tuple[int, Parameters]] = []
        for row, parameters in sorted(self._parameters_from_rows(table, meanings).items()):
            if row < len(table.rows) and (not changes or changes[-1][1] != parameters):
                changes.append((row, parameters))
        stops = [row for row, _ in changes[1:]] + [len(table.rows)]
        return [
            Stretch(start, stop, parameters)
            for (start, parameters), stop in zip(changes, stops, strict=True)
        ]

    def _parameters_from_rows(self, table: Table, meanings: Meanings) -> dict[int, Parameters]:
        """Return the parameters that hold from each row on at which they may change."""
        supplied = {meanings.columns[k].holds for k in meanings.find("parameter")}
        supplied |= set(self.request.given)
        comments_by_row: dict[int, list[Comment]] = defaultdict(list)
        for comment in table.comments:
            comments_by_row[comment.row].append(comment)

        from_row: dict[int, Parameters] = {}
        for row in sorted({0, *comments_by_row}):
            this_row_only: Parameters = {}
            for comment in comments_by_row[row]:
                parameters = self._read_comment(comment, supplied)
                self._report_comment(comment, parameters)
                if comment.inline:
                    this_row_only = parameters
                else:
                    self.pending = merged(self.pending, parameters, comment.place)
            if row < len(table.rows):
                self.in_force = {**self.in_force, **self.pending}
                self.pending = {}
                from_row[row] = {**self.in_force, **this_row_only}
                from_row[row + 1] = self.in_force
        return from_row

    def _read_comment(self, comment: Comment, supplied: set[str]) -> Parameters:
        """Return what a comment states. Columns or options give the `supplied` parameters."""
        if self.request.ignore_comments and comment.kind != GROUP_NAME:
            return {}
        place, notes = comment.place, self.stated.notes
        statement = read_comment(comment.text, self.request.renaming, place)
        for name, words in statement.unreadable.items():
            _require_supplied(name, words, supplied, place)
            self._skip(place, words, f"{name} is given elsewhere")
        for words in statement.puzzling:
            notes.warnings.append(f"{place}: {shown(words)} is not a known parameter")
        parameters = statement.parameters
        if len(parameters) == len(statement.labels) and set(statement.labels) <= _COMMON_WORDS:
            self._doubt_settings(statement.labels, place)
        if len(self.results) < _MOST_NUMBERS:
            self.results += _results_in(comment)

        for label, text in statement.numbers.items():
            parameters = merged(parameters, self._read_other_number(label, text, place), place)
            if self.request.is_step(label):
                continue
            if comment.kind == "text" and "." in text:
                notes.not_checked.append(f"{place}: {shown(label)} is not a known name")
            elif statement.parameters:
                self._skip(place, f"{label} = {text}", "no parameter")
        return parameters

    def _read_entry(self, entry: Entry) -> Parameters:
        """Return what a named value states."""
        renaming, notes = self.request.renaming, self.stated.notes
        meaning = renaming.one(entry.label)
        title = f"{shown(entry.label)} {entry.place}"
        is_given = entry.value is not None and not is_label(meaning, [str(entry.value)])
        if meaning.role in ("parameter", "bins") and is_given:
            parameters = parameters_in(meaning, entry.value, title)
        else:
            parameters = self._read_other_number(entry.label, str(entry.value)[:100], entry.place)

        if meaning.role in ("value", "error", *WEIGHTS) and renaming.chosen(entry.label):
            cause = f"{COLUMNS} names {title}, which is only a setting"
            notes.refusals.append(RefusalError(cause, otherwise="store it beside the results"))
        if meaning.is_observable and not parameters:
            notes.not_checked.append(f"{shown(entry.label)}: a single number {entry.place}")
        self._report_origins(parameters, entry.place)
        if not parameters:
            self._skip(entry.place, entry.label, "no parameter")
        return parameters

    def _read_other_number(self, label: str, text: str, place: str) -> Parameters:
        """Return a number as the step size if the user says that it is, and else note it."""
        if self.request.is_step(label):
            return parameters_in(Column(label, "step"), text, place)
        number = plain_number(text)
        if number is not None:
            self.stated.notes.add_unused_numbers(label, [float(number)])
            values = self.settings[label]
            if len(values) <= _MOST_NUMBERS and float(number) not in values:
                values.append(float(number))
        return {}

    def _doubt_settings(self, labels: list[str], place: str) -> None:
        if labels:
            text = f"{', '.join(map(shown, labels))} ({place}) may be a setting of another program"
            pairs = tuple((label, "_") for label in labels)
            self.stated.notes.ambiguities.append(Ambiguity(text, pairs, is_listed=False))

    def _report_comment(self, comment: Comment, parameters: Parameters) -> None:
        self._report_origins(parameters, comment.place)
        if comment.line:
            kind = "parameters" if parameters else comment.kind
            self.stated.lines[kind].append(comment.line)
        elif not parameters:
            self._skip(comment.place, comment.text, "no parameter")

    def _report_origins(self, parameters: Parameters, place: str) -> None:
        self.stated.origins += [Origin(name, text, place) for name, text in parameters.items()]

    def _skip(self, place: str, text: str, reason: str) -> None:
        self.stated.skipped.append(Skipped(place, text[:200], reason))


def _require_supplied(name: str, words: str, supplied: set[str], place: str) -> None:
    """Refuse `words` about a parameter that cannot be read, unless something else gives it."""
    alternatives = next((names for names in _ALTERNATIVES if name in names), {name})
    if not supplied & alternatives:
        option = Option("mu_over_t" if name == "mu" else name)
        raise InputError(
            f"{place}: cannot read {shown(words)} whole; write one number there, "
            f"or give the value with {option}"
        )


def _results_in(comment: Comment) -> list[Leftover]:
    """Return the numbers in a text that have an error, or stand in a sentence."""
    if mentions_error(comment.text):
        return [Leftover("unread", comment.place, "", "", has_errors=True)]
    if re.search("[=:]", comment.text):
        return []
    numbers = re.findall(r"-?[0-9]+\.[0-9]{3,}", comment.text[:1000])
    return [Leftover("unread", comment.place, "", "", (float(number),)) for number in numbers]
