"""The suite for codes in other languages: a form to fill in, and its score."""

import re
from collections import defaultdict
from typing import TypeAlias

from qcd1.crosscheck.reading.assignments import plain_number
from qcd1.crosscheck.reading.cells import DecimalMark, is_infinite, parse_either_mark
from qcd1.crosscheck.reading.formats.detection import Parser
from qcd1.crosscheck.reading.formats.selection import Selection
from qcd1.crosscheck.reading.formats.sorting import NoRowsError
from qcd1.crosscheck.reading.tables import Comment, Document, Table
from qcd1.crosscheck.reading.vocabulary import Renaming, column
from qcd1.crosscheck.saving import Cell, csv_text, parameter_cells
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
"""The column that holds the error of each part."""
_EXTRAS = ("mean_phase", "seconds")
_HEADER = ("suite", "problem", "model", "quantity", *_RESULTS, *_EXTRAS)
_REQUIRED = ("problem", "quantity", "value")
_NO_FORM = (
    "it has no header with the columns problem, quantity and value; qcd1 suite -o writes the form "
    "to fill in"
)

_Row: TypeAlias = dict[str, str]
"""The text under each name of `_HEADER`, which is empty if the user gave none."""


def form() -> str:
    """Return the form as CSV, with a row for each quantity of each problem."""
    standard = suite()
    blanks = [""] * (len(_RESULTS) + len(_EXTRAS))
    rows: list[list[Cell]] = [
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
        for index, row in enumerate(_rows(table)):
            if not row["problem"] and _is_unfilled(row):
                continue
            place = table.place(index)
            try:
                problem = _problem_of(row)
                quantity = _quantity_of(row, problem)
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            if any(earlier["quantity"] == quantity for earlier in by_problem[problem.name]):
                raise InputError(f"{place}: {quantity} of {problem.name} comes twice")
            _require_numbers(row, document.mark, place)
            by_problem[problem.name].append(row | {"quantity": quantity})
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
        position = _column_position(name, labels)
        if position is not None:
            for row, cell in zip(rows, table.columns[position], strict=True):
                row[name] = _text(cell)
    return rows


def _column_position(name: str, labels: list[str]) -> int | None:
    """Return where one of the form's columns stands in a user's table, if it is there."""
    positions = [position for position, label in enumerate(labels) if label == name]
    if not positions and name in _RESULTS:
        # An error under another name must not be lost, or its value would count as exact.
        positions = [
            position for position, label in enumerate(labels) if _mean_the_same(label, name)
        ]
    if len(positions) > 1:
        raise InputError(f"it has two columns {name}; remove one")
    return positions[0] if positions else None


def _mean_the_same(label: str, name: str) -> bool:
    """Whether the reader gives two labels one meaning, as it does "err" and "error"."""
    return column(label)._replace(label=name) == column(name)


def _text(cell: object) -> str:
    """Return a cell as text. R writes an empty one as NA, and a data frame holds it as NaN."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    is_nan = not isinstance(cell, str) and str(cell) == "nan"  # the text "nan" marks a lost run
    if cell is None or cell == "NA" or is_nan:
        return ""
    return str(cell).strip()


def _problem_of(row: _Row) -> Problem:
    """Return the problem that a row names. Any model that it states must be that problem's."""
    version = row["suite"].replace(",", ".")  # a spreadsheet may write the version 1 as 1,0
    problems = suite(version) if version else suite()
    problem = problems[row["problem"].lower()]
    stated_words = row["model"].lower().split()
    if stated_words and stated_words != _model_cell(problem).lower().split():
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
        if not _is_not_finite(row[name]):
            _require_result(row, name, mark, place)


def _require_result(row: _Row, name: str, mark: DecimalMark, place: str) -> None:
    """Refuse a cell that is no number, or that says what another cell of its row says too."""
    text = row[name]
    cell = parse_either_mark(text)
    if cell is None:
        raise InputError(f"{place}: cannot read the {name} {shown(text)}; write a number")
    mark.number(text, place)  # which refuses a decimal mark that differs from the file's
    parts = [part for part in (cell.real, cell.imag) if part]
    includes_error = any(part.error is not None for part in parts)  # as 1.23(4) does
    if name in _ERRORS.values():
        if includes_error or any(part.value < 0 for part in parts):
            raise InputError(
                f"{place}: an error must be a plain number of 0 or more, not {shown(text)}"
            )
    elif includes_error and row[_ERRORS[name]]:
        raise InputError(f"{place}: {shown(text)} has an error already; empty {_ERRORS[name]}")
    if name == "value" and cell.is_complex and row["imag"]:
        raise InputError(f"{place}: {shown(text)} has an imaginary part already; empty imag")


def _score(problem: Problem, rows: list[_Row]) -> Score:
    rows = [row for row in rows if not _is_unfilled(row)]
    if not rows:
        return scored(problem, result=None, seconds=None)
    diverged = [row["quantity"] for row in rows if _has_diverged(row)]
    if diverged:
        hint = f"the estimate of {', '.join(diverged)} is not finite"
        return Score(problem.name, "inconclusive", problem.average_phase, hint=hint)
    try:
        mean_phase = _extra(rows, "mean_phase")
        seconds = _extra(rows, "seconds")
        if mean_phase and mean_phase > 1:
            raise InputError("a mean_phase is at most 1")
        return scored(problem, validated(problem, _estimates(rows)), seconds, mean_phase)
    except InputError as error:
        raise InputError(f"{problem.name}: {error}") from None


def _estimates(rows: list[_Row]) -> dict[str, str]:
    """Return a problem's results under the labels that `validate` knows."""
    # Beside values with errors, an empty error is passed on, so that it does not count as exact.
    has_errors = any(row["error"] for row in rows)
    estimates = {}
    for row in rows:
        for name, label in _RESULTS.items():
            if row[name] or (name == "error" and has_errors):
                estimates[label.format(row["quantity"])] = row[name]
    return estimates


def _is_unfilled(row: _Row) -> bool:
    return not any(row[name] for name in _RESULTS)


def _has_diverged(row: _Row) -> bool:
    return any(_is_not_finite(row[name]) for name in _RESULTS)


def _is_not_finite(cell: str) -> bool:
    return is_infinite(cell) or "nan" in cell.lower()


def _extra(rows: list[_Row], name: str) -> float | None:
    """Return a number that belongs to the whole problem, from the first row that has it."""
    texts = [row[name] for row in rows if row[name]]
    if not texts:
        return None
    number = plain_number(texts[0])
    if number is None or number < 0:
        raise InputError(f"{name} must be a number of 0 or more, not {shown(texts[0])}")
    return float(number)
