"""The suite for codes in other languages: a form to fill in, and its score."""

import csv
import re
from collections import defaultdict

from qcd1.crosscheck.reading.assignments import plain_number
from qcd1.crosscheck.reading.cells import is_infinite
from qcd1.crosscheck.reading.formats import streams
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
_EXTRAS = ("mean_phase", "seconds")
_HEADER = ("suite", "problem", "model", "quantity", *_RESULTS, *_EXTRAS)

_Row = dict[str, str]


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
        rows = [_score(own, by_problem[own.name]) for own in tracked(suite(), "Scoring")]
    except InputError as error:
        raise InputError(f"{quoted(path)}: {error}") from None
    if all(row.verdict == "skipped" for row in rows):
        raise InputError(f"{quoted(path)} holds no value yet; fill in its columns value and error")
    return Scorecard(suite().version, tuple(rows))


def _rows_by_problem(path: PathLike) -> dict[str, list[_Row]]:
    with streams.opened(path) as stream:
        lines = "\n".join(streams.chunks(stream)).split("\n")
    numbered = [
        (number, line)
        for number, line in enumerate(lines, 1)
        if line.strip(" \t,;") and not line.startswith(("#", "sep="))
    ]
    separator = max(",;\t", key=numbered[0][1].count) if numbered else ","
    header = [cell.lower() for cell in _cells(numbered[0][1], separator)] if numbered else []
    if missing := [name for name in ("problem", "quantity", "value") if name not in header]:
        raise InputError(f"it has no column {missing[0]}; qcd1 suite -o writes the form to fill in")
    if repeated := [name for name in _HEADER if header.count(name) > 1]:
        raise InputError(f"it has two columns {repeated[0]}; remove one")
    by_problem: dict[str, list[_Row]] = defaultdict(list)
    for number, line in numbered[1:]:
        cells = _cells(line, separator)
        row = dict.fromkeys(_HEADER, "") | dict(zip(header, cells, strict=False))
        try:
            if any(cells[len(header) :]):
                raise InputError("it has more cells than the header")
            problem = suite(row["suite"] or suite().version)[row["problem"]]
            if row["quantity"] not in problem.quantities:
                raise InputError(f"{problem.name} has no quantity {shown(row['quantity'])}")
            if row["model"] not in ("", _model_cell(problem)):
                raise InputError(f"the model of {problem.name} is {_model_cell(problem)}")
            if any(row["quantity"] == other["quantity"] for other in by_problem[problem.name]):
                raise InputError(f"{row['quantity']} of {problem.name} comes twice")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        by_problem[problem.name].append(row)
    return by_problem


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
    except csv.Error as error:
        raise InputError(f"it is no CSV ({error})") from None


def _score(problem: Problem, rows: list[_Row]) -> Score:
    rows = [row for row in rows if not all(_is_blank(row[name]) for name in _RESULTS)]
    if not rows:
        return scored(problem, None, None)
    if diverged := [row["quantity"] for row in rows if any(_is_lost(row[n]) for n in _RESULTS)]:
        hint = f"the estimate of {', '.join(diverged)} is not finite"
        return Score(problem.name, "inconclusive", problem.average_phase, hint=hint)
    has_errors = not all(_is_blank(row["error"]) for row in rows)
    data = {
        label.format(row["quantity"]): row[name]
        for row in rows
        for name, label in _RESULTS.items()
        if not _is_blank(row[name]) or (name == "error" and has_errors)
    }
    try:
        mean_phase, seconds = (_extra(rows, name) for name in _EXTRAS)
        if mean_phase and mean_phase > 1:
            raise InputError("a mean_phase is at most 1")
        return scored(problem, validated(problem, data), seconds, mean_phase)
    except InputError as error:
        cause = re.sub(r"^row 1(?:, column [0-9]+)?: |; correct it, or skip.*", "", str(error))
        raise InputError(f"{problem.name}: {cause}") from None


def _is_blank(cell: str) -> bool:
    """Whether a cell is empty, also as R writes that."""
    return cell in ("", "NA")


def _is_lost(cell: str) -> bool:
    """Whether a cell holds what a run that diverged prints."""
    return is_infinite(cell) or "nan" in cell.lower()


def _extra(rows: list[_Row], name: str) -> float | None:
    text = next((row[name] for row in rows if not _is_blank(row[name])), "")
    number = plain_number(text)
    if text and (number is None or number < 0):
        raise InputError(f"{name} must be a number of 0 or more, not {shown(text)}")
    return None if number is None else float(number)
