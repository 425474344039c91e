"""Tables whose names stand elsewhere than in their header: beside the rows, or above them."""

import dataclasses
import re
from collections import defaultdict

import numpy as np

from qcd1.crosscheck.reading.cells import is_number
from qcd1.crosscheck.reading.dataset import Request
from qcd1.crosscheck.reading.decorations import mentions_reference
from qcd1.crosscheck.reading.formats.groups import objects
from qcd1.crosscheck.reading.naming.contents import content_of
from qcd1.crosscheck.reading.tables import TITLE, Table
from qcd1.crosscheck.reading.vocabulary import Column, Renaming, is_reference, needs_row_names
from qcd1.model import InputError
from qcd1.presenting.arrays import Array

_REFERENCE = "exact"
_AROUND_TITLE = re.compile(r"""(?i)^\W*(?:observable|quantity|title)\s*[:=]?|["':]+\s*$|^["']""")


def with_context(tables: list[Table], request: Request) -> list[Table]:
    """Return tables with a column for each statistic, and with the titles that their rows need."""
    renaming = request.renaming
    if not (request.chain or renaming.positional):
        tables = [_with_names_above(table, renaming) for table in tables]
    titles, held = [], ""
    for table in tables:
        titles.append(_titles(table, held if table.continues else "", renaming))
        held = titles[-1][max(titles[-1])]
    if request.ignore_comments:
        titles = [
            {row: _without_reference(title, renaming) for row, title in by_row.items()}
            for by_row in titles
        ]
    return [_titled(table, by_row, renaming) for table, by_row in zip(tables, titles, strict=True)]


def _with_names_above(table: Table, renaming: Renaming) -> Table:
    """Return a summary table as one row for each point, if its rows are statistics.

    So it goes, too, if its rows are observables with parameters or errors among them.
    """
    columns = list(map(renaming.one, table.labels))
    for k, cells in enumerate(table.columns if table.labels and not table.own_names else []):
        holds_words = cells.dtype.kind in "OSU" and not is_number(_text(cells[0]))
        if not holds_words or columns[k].role == "error":  # where 2% is no quantile
            continue
        names = [renaming.one(name) for name in dict.fromkeys(map(_text, cells))]
        others = columns[:k] + columns[k + 1 :]
        if _are_statistics(names, others) or _are_mixed(names, others):
            return _turned(table, k, renaming)
    return table


def _are_statistics(names: list[Column], columns: list[Column]) -> bool:
    """Whether the rows are one estimate and its statistics, and not several runs."""
    roles = [meaning.role for meaning in names if meaning.is_statistic and not meaning.imag]
    if roles.count("value") > 1 or any(meaning.role == "error" for meaning in columns):
        return False
    return bool({"error", "spread", "statistic"} & set(roles)) and not needs_row_names(columns)


def _are_mixed(names: list[Column], columns: list[Column]) -> bool:
    """Whether rows of observables have parameters or errors among them."""
    has_others = any(meaning.role in ("parameter", "error") for meaning in names)
    return (
        has_others and needs_row_names(columns) and any(meaning.is_observable for meaning in names)
    )


def _turned(table: Table, named: int, renaming: Renaming) -> Table:
    """Return a table in which the cells of one column have joined the labels of the others."""
    names = [_text(cell) for cell in table.columns[named]]
    others = [k for k in range(len(table.columns)) if k != named]
    repeats = len(set(names)) < len(names)
    keys = [k for k in others if repeats and _tells_points_apart(table, k, renaming)]
    points: dict[tuple[str, ...], dict[str, object]] = defaultdict(dict)
    first_rows: dict[tuple[str, ...], int] = {}
    for row, name in enumerate(names):
        key = tuple(_text(table.columns[k][row]) for k in keys)
        first_rows.setdefault(key, row)
        for k in others:
            label = table.labels[k] if k in keys else _joined(table.labels[k], name, renaming)
            if k not in keys and label in points[key]:
                raise InputError(f"{table.place(row)}: a second row {name!r} at one point")
            if label:
                points[key][label] = table.columns[k][row]
    labels = list(dict.fromkeys(label for point in points.values() for label in point))
    rows = list(first_rows.values())
    comments = [
        comment._replace(row=int(np.searchsorted(rows, comment.row))) for comment in table.comments
    ]
    columns = [objects([point.get(label) for point in points.values()]) for label in labels]
    return dataclasses.replace(
        table, labels=labels, columns=columns, rows=table.rows[rows], comments=comments
    )


def _tells_points_apart(table: Table, k: int, renaming: Renaming) -> bool:
    is_text = not is_number(_text(table.columns[k][0]))
    return is_text or renaming.one(table.labels[k]).role == "parameter"


def _joined(label: str, name: str, renaming: Renaming) -> str:
    """Return the label that a cell gets from its column's `label` and its row's `name`.

    Either may be the statistic, and the other is then its subject. The label is "" for the error of
    a parameter, which is dropped.

    >>> _joined("density", "mean", Renaming()), _joined("error", "density", Renaming())
    ('density', 'density error')
    """
    if renaming.one(label).is_statistic:
        subject, statistic = name, label
    else:
        subject, statistic = label, name
    meaning = renaming.one(statistic)
    is_the_value_itself = meaning.role == "value" and meaning.is_statistic and not meaning.imag
    if is_the_value_itself:
        return subject
    if renaming.one(subject).role == "parameter":
        return ""
    new_names = dict(renaming.renamed)
    return f"{subject} {new_names.get(statistic, statistic)}"


def _text(cell: object) -> str:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def _titles(table: Table, held: str, renaming: Renaming) -> dict[int, str]:
    """Return the title from each row on. Comments that only state settings leave it as it is."""
    by_row = defaultdict(list)
    for comment in table.comments:
        if comment.line and not comment.inline and comment.row < len(table.rows):
            by_row[comment.row].append(comment.text)
    titles = {0: held}
    for row, texts in sorted(by_row.items()):
        pieces = [piece for text in texts for piece in re.split(r"[,;]|\s\(", text[:200])]
        words = [_AROUND_TITLE.sub("", piece).strip() for piece in pieces]
        meanings = [meaning for meaning in map(renaming.one, words) if _is_title(meaning)]
        if meanings:
            titles[row] = _title_of(meanings)
        elif prose := [text for text in texts if "=" not in text and text.strip()]:
            titles[row] = "" if mentions_reference(prose[-1]) else prose[-1][:60]
    return titles


def _is_title(meaning: Column) -> bool:
    return meaning.is_observable or meaning.role == "reference"


def _title_of(meanings: list[Column]) -> str:
    """Return the one name that some titles give, with a word for a reference if any is one."""
    names = list(dict.fromkeys(meaning.label for meaning in meanings if meaning.holds))
    if len(names) > 1:
        return ", ".join(names)
    is_reference = any(meaning.role == "reference" and not meaning.holds for meaning in meanings)
    return " ".join([_REFERENCE, *names] if is_reference else names)


def _without_reference(title: str, renaming: Renaming) -> str:
    meaning = renaming.one(title)
    return meaning.holds if meaning.role == "reference" else title


def _is_reference_group(key: str, table: Table, renaming: Renaming) -> bool:
    if not mentions_reference(key) or renaming.chosen(key):
        return False
    has_column = any(renaming.one(label).role == "error" for label in table.labels)
    return is_reference(
        key, has_column or any(content_of(cells).has_errors for cells in table.columns)
    )


def _titled(table: Table, titles: dict[int, str], renaming: Renaming) -> Table:
    """Return a table with a column of titles, if they name its observables or mark references."""
    if table.own_names:
        return table
    if keys := [key for key in table.keys if renaming.one(key).is_observable]:
        titles = {row: title or keys[-1] for row, title in titles.items()}
    if any(_is_reference_group(key, table, renaming) for key in table.keys):
        named = [
            meaning.holds
            for meaning in map(renaming.one, table.keys)
            if meaning.role == "reference"
        ]
        titles = {
            row: f"{_REFERENCE} {title or ''.join(named[-1:])}" for row, title in titles.items()
        }
    meanings = list(map(renaming.one, renaming.positional or table.labels))
    meanings += map(renaming.one, renaming.numbered.values())
    are_open = needs_row_names(meaning for meaning in meanings if not meaning.imag)
    names_them = are_open and any(renaming.one(title).is_observable for title in titles.values())
    if not (names_them or any(map(mentions_reference, titles.values()))):
        return table
    cells: Array = np.empty(len(table.rows), dtype=object)
    for row, title in sorted(titles.items()):
        cells[row:] = title
    labels = table.labels or [""] * len(table.columns)
    return dataclasses.replace(table, labels=[*labels, TITLE], columns=[*table.columns, cells])
