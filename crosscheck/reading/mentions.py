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


def states_lattice(documents: list[Document], request: Request) -> bool:
    """Whether a source and the user's options together state both Ns and a kind of quarks.

    Prose such as "staggered quarks" states nothing, since it describes one link too.
    """
    text = all_words(documents)
    for table in tables_of(documents):
        text += "".join(f"\n{entry.value!s:.40}".casefold() for entry in table.entries)
        for cells in table.columns:
            if cells.dtype.kind in "SU":
                text += "".join(f"\n{cell!s}".casefold() for cell in cells[:1])
    new_names = [*request.renaming.positional, *dict(request.renaming.renamed).values()]
    named = {*request.given, *(column(name).holds for name in new_names)}

    is_whole_cell = re.search(r"(?m)^\W*quarks\W*$", text) and _KIND_ALONE.search(text)
    has_kind = "quarks" in named or is_whole_cell or _KIND_ASSIGNED.search(text)
    has_ns = "ns" in named or re.search(r"\bn[_ {]*s\b", text)
    return bool(has_kind and has_ns)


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
