"""The suite for codes in other languages: a form to fill in, and its score."""

import re
from collections import defaultdict
from typing import TypeAlias

from qcd1.crosscheck.reading.assignments import plain_number
from qcd1.crosscheck.reading.cells import DecimalMark, is_infinite, parse_either_mark
from qcd1.crosscheck.reading.formats.detection import Parser
from qcd1.crosscheck.reading.formats.selection import Selection
from qcd1.crosscheck.reading.formats.text import NoRowsError
from qcd1.crosscheck.reading.tables import Comment, Document, Table
from qcd1.crosscheck.reading.vocabulary import Renaming, column
from qcd1.crosscheck.saving import csv_text, parameter_cells
from qcd1.crosscheck.testbed.problems import Problem, suite
from qcd1.crosscheck.testbed.scorecard import Score, Scorecard
from qcd1.crosscheck.testbed.scoring import scored, validated
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.files import PathLike, quoted
from qcd1.presenting.progress import tracked

_RESULTS = {"value": "{}", "error": "{}_err", "imag": "Im {}", "imag_error": "Im {}_err"}
"""The columns of the form, and what `validate` calls each."""
_ERRORS = {"value": "error", "imag": "imag_error"}
_EXTRAS = ("mean_phase", "seconds")
_HEADER = ("suite", "problem", "model", "quantity", *_RESULTS, *_EXTRAS)
_REQUIRED = ("problem", "quantity", "value")
_NO_FORM = (
    "it has no header with the columns problem, quantity and value; qcd1 suite -o writes the form "
    "to fill in"
)

_Row: TypeAlias = dict[str, str]


def form() -> str:
    """Return the form as CSV, with a row for each quantity of each problem."""
    standard, blanks = suite(), [""] * (len(_RESULTS) + len(_EXTRAS))
    rows = [
        [standard.version, problem.name, _model_cell(problem), quantity, *blanks]
        for problem in standard
        for quantity in problem.quantities
    ]
    return csv_text(_HEADER, rows)


def _model_cell(problem: Problem) -> str:
    """Return a model without commas, so that any program can split the form's lines."""
    cells = parameter_cells(problem.model.as_dict())
    return " ".join(f"{name}={value}".replace(",", " ") for name, value in cells.items())


def score_form(path: PathLike) -> Scorecard:
    """Return the scorecard of a form. A problem without any value counts as skipped."""
    try:
        by_problem = _rows_by_problem(path)
        rows = [
            _score(problem, by_problem[problem.name]) for problem in tracked(suite(), "Scoring")
        ]
    except InputError as error:
        raise InputError(f"{quoted(path)}: {error}") from None
    if all(row.verdict == "skipped" for row in rows):
        raise InputError(f"{quoted(path)} holds no value yet; fill in its columns value and error")
    return Scorecard(suite().version, tuple(rows))


def _rows_by_problem(path: PathLike) -> dict[str, list[_Row]]:
    document = _document(path)
    by_problem: dict[str, list[_Row]] = defaultdict(list)
    for table in document.tables:
        for comment in table.comments:
            _require_no_result(comment)
        for k, row in enumerate(_rows(table)):
            if not row["problem"] and _is_unfilled(row):
                continue
            try:
                problem = _problem_of(row)
                row["quantity"] = _quantity_of(row, problem)
                if any(row["quantity"] == other["quantity"] for other in by_problem[problem.name]):
                    raise InputError(f"{row['quantity']} of {problem.name} comes twice")
            except InputError as error:
                raise InputError(f"{table.place(k)}: {error}") from None
            _require_numbers(row, document.mark, table.place(k))
            by_problem[problem.name].append(row)
    return by_problem


def _document(path: PathLike) -> Document:
    parser = Parser(Renaming(), chain=False, selection=Selection(), labels=_REQUIRED)
    try:
        document = parser.file(path)
    except NoRowsError:
        raise InputError(_NO_FORM) from None
    if document.left_out:
        raise InputError(f"{document.left_out[0].note}; remove it")
    return document


def _require_no_result(comment: Comment) -> None:
    """Refuse a row that stands outside the table, since its problem would count as skipped."""
    if comment.kind == "comment":
        return
    words = set(re.findall(r"[\w-]+", comment.text.lower()))
    for problem in suite():
        if problem.name in words and words.intersection(problem.quantities):
            raise InputError(
                f"{comment.place} holds a row of {problem.name} outside the table; put it below "
                "the header and with its separator, or begin the line with #"
            )


def _rows(table: Table) -> list[_Row]:
    """Return a table's rows as text, with every column of the form."""
    labels = [re.sub(r"[\s-]+", "_", label.lower()) for label in table.labels]
    if not set(labels).issuperset(_REQUIRED):
        raise InputError(_NO_FORM)
    rows = [dict.fromkeys(_HEADER, "") for _ in table.rows]
    for name in _HEADER:
        # An error under another name must not be lost, or its value would count as exact.
        places = [k for k, label in enumerate(labels) if label == name]
        if not places and name in _RESULTS:
            places = [k for k, label in enumerate(labels) if _mean_the_same(label, name)]
        if len(places) > 1:
            raise InputError(f"it has two columns {name}; remove one")
        for k in places:
            for row, cell in zip(rows, table.columns[k], strict=True):
                row[name] = _text(cell)
    return rows


def _mean_the_same(label: str, name: str) -> bool:
    return column(label)._replace(label=name) == column(name)


def _text(cell: object) -> str:
    """Return a cell as text. R writes an empty one as NA, and a data frame holds it as NaN."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if cell is None or cell == "NA" or (not isinstance(cell, str) and str(cell) == "nan"):
        return ""
    return str(cell).strip()


def _problem_of(row: _Row) -> Problem:
    problem = suite(row["suite"].replace(",", ".") or suite().version)[row["problem"].lower()]
    if row["model"] and row["model"].lower().split() != _model_cell(problem).lower().split():
        raise InputError(f"the model of {problem.name} is {_model_cell(problem)}")
    return problem


def _quantity_of(row: _Row, problem: Problem) -> str:
    meaning = column(row["quantity"])
    if meaning.role != "value" or meaning.imag or meaning.holds not in problem.quantities:
        raise InputError(f"{problem.name} has no quantity {shown(row['quantity'])}")
    return meaning.holds


def _require_numbers(row: _Row, mark: DecimalMark, place: str) -> None:
    """Refuse a result that cannot be read, while its place in the form is still known."""
    for name in _EXTRAS:
        if plain_number(row[name]) is not None:  # so that 1,234 among points is not 1.234
            mark.number(row[name], place)
    for name in _RESULTS:
        text = row[name]
        if _is_lost(text):
            continue
        cell = parse_either_mark(text)
        if cell is None:
            raise InputError(f"{place}: cannot read the {name} {shown(text)}; write a number")
        mark.number(text, place)
        parts = [part for part in (cell.real, cell.imag) if part]
        has_error = any(part.error is not None for part in parts)
        if name in _ERRORS.values() and (has_error or any(part.value < 0 for part in parts)):
            raise InputError(
                f"{place}: an error must be a plain number of 0 or more, not {shown(text)}"
            )
        if has_error and row[_ERRORS[name]]:
            raise InputError(f"{place}: {shown(text)} has an error already; empty {_ERRORS[name]}")
        if name == "value" and cell.is_complex and row["imag"]:
            raise InputError(f"{place}: {shown(text)} has an imaginary part already; empty imag")


def _score(problem: Problem, rows: list[_Row]) -> Score:
    rows = [row for row in rows if not _is_unfilled(row)]
    if not rows:
        return scored(problem, None, None)
    if diverged := [row["quantity"] for row in rows if any(_is_lost(row[n]) for n in _RESULTS)]:
        hint = f"the estimate of {', '.join(diverged)} is not finite"
        return Score(problem.name, "inconclusive", problem.average_phase, hint=hint)
    has_errors = any(row["error"] for row in rows)
    data = {
        label.format(row["quantity"]): row[name]
        for row in rows
        for name, label in _RESULTS.items()
        if row[name] or (name == "error" and has_errors)
    }
    try:
        mean_phase, seconds = (_extra(rows, name) for name in _EXTRAS)
        if mean_phase and mean_phase > 1:
            raise InputError("a mean_phase is at most 1")
        return scored(problem, validated(problem, data), seconds, mean_phase)
    except InputError as error:
        raise InputError(f"{problem.name}: {error}") from None


def _is_unfilled(row: _Row) -> bool:
    return not any(row[name] for name in _RESULTS)


def _is_lost(cell: str) -> bool:
    """Whether a cell holds what a run that diverged prints."""
    return is_infinite(cell) or "nan" in cell.lower()


def _extra(rows: list[_Row], name: str) -> float | None:
    text = next((row[name] for row in rows if row[name]), "")
    number = plain_number(text)
    if text and (number is None or number < 0):
        raise InputError(f"{name} must be a number of 0 or more, not {shown(text)}")
    return None if number is None else float(number)
