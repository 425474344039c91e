"""Which names a source mentions at all, and which of the user's new names therefore miss."""

import re

from qcd1.crosscheck.reading.advice import COLUMNS, RefusalError
from qcd1.crosscheck.reading.dataset import Request
from qcd1.crosscheck.reading.notes import Notes
from qcd1.crosscheck.reading.source_report import SourceReport
from qcd1.crosscheck.reading.tables import Document, tables_of
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, Renaming, column
from qcd1.model.exact import shown
from qcd1.model.weights.lattice import QUARKS

_CELLS_SEARCHED = 1000
"""How many cells of each column are searched for a name."""
_KIND = "|".join(QUARKS)
_KIND_ALONE = re.compile(rf"(?m)^(?:b')?\W*(?:{_KIND})\W*$")
_KIND_ASSIGNED = re.compile(rf"\bquarks\W{{0,3}}[=:\t]\W{{0,3}}(?:{_KIND})\b")


def all_words(documents: list[Document]) -> str:
    """Return every label and comment, and the first cells of text, in lower case."""
    words = []
    for document in documents:
        words += [part.name for part in document.left_out]
    for table in tables_of(documents):
        words += table.labels
        words += table.keys
        words += [entry.label for entry in table.entries]
        words += [comment.text for comment in table.comments]
        for cells in table.columns:
            if cells.dtype == object:
                words += [cell for cell in cells[:_CELLS_SEARCHED] if isinstance(cell, str)]
    return "\n".join(words).casefold()


def may_state_quarks(documents: list[Document], request: Request) -> bool:
    """Whether a source or the user's options seem to state a kind of quarks.

    Prose such as "staggered quarks" states nothing, since it describes one link too.
    """
    if "quarks" in _named_by_user(request):
        return True
    text = _words_and_first_cells(documents)
    is_whole_cell = re.search(r"(?m)^\W*quarks\W*$", text) and _KIND_ALONE.search(text)
    return bool(is_whole_cell or _KIND_ASSIGNED.search(text))


def may_state_ns(documents: list[Document], request: Request) -> bool:
    """Whether a source or the user's options have the name Ns."""
    if "ns" in _named_by_user(request):
        return True
    return bool(re.search(r"\bn[_ {]*s\b", _words_and_first_cells(documents)))


def _named_by_user(request: Request) -> set[str]:
    new_names = [*request.renaming.positional, *dict(request.renaming.renamed).values()]
    return {*request.given, *(column(name).holds for name in new_names)}


def _words_and_first_cells(documents: list[Document]) -> str:
    lines = [all_words(documents)]
    for table in tables_of(documents):
        lines += [f"{entry.value!s:.40}" for entry in table.entries]
        for cells in table.columns:
            if cells.dtype.kind in "SU":
                lines += map(str, cells[:1])
    return "\n".join(lines).casefold()


def unmatched_names(
    renaming: Renaming, documents: list[Document], reports: tuple[SourceReport, ...]
) -> Notes:
    """Warn of each pair of --columns that matches nothing, or refuse it if it must have a use."""
    labels = set()
    for report in reports:
        labels |= {use.label for use in report.columns}
    text = "\n".join([all_words(documents), *labels]).casefold()
    width = max(len(table.columns) for table in tables_of(documents))
    column_numbers = [str(number) for number in range(1, width + 1)]

    notes = Notes()
    for old, new in renaming.renamed:
        if old.isdecimal():
            if old not in labels and old not in column_numbers:
                cause = f"names column {old[:20]}, but they are numbered from 1 to {width}"
                notes.refusals.append(RefusalError(f"{COLUMNS} {cause}"))
        elif old.casefold() not in text:
            cause = f"{COLUMNS} renames {shown(old)}, but nothing has that name"
            if column(new).role in WEIGHTS:  # without its weight, a history would be misjudged
                notes.refusals.append(RefusalError(cause))
            else:
                notes.warnings.append(cause)
    return notes
