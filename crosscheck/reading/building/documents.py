"""From the tables of one source to its data and replicas, with the report on how it was read."""

from collections.abc import Iterator
from typing import NamedTuple

from qcd1.crosscheck.reading.building.estimates import Estimates, estimates_in
from qcd1.crosscheck.reading.building.histories import History, history_in
from qcd1.crosscheck.reading.building.named_tables import NamedTable
from qcd1.crosscheck.reading.building.observables import unpacked
from qcd1.crosscheck.reading.building.pool import PooledReplica
from qcd1.crosscheck.reading.building.rounding import with_rounding
from qcd1.crosscheck.reading.dataset import Request
from qcd1.crosscheck.reading.naming.columns import name_columns
from qcd1.crosscheck.reading.naming.context import with_context
from qcd1.crosscheck.reading.naming.stated import Stated, stated_in
from qcd1.crosscheck.reading.notes import Ambiguity, Leftover, Notes, joined
from qcd1.crosscheck.reading.source_report import Origin, SourceReport
from qcd1.crosscheck.reading.tables import Document
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.model.exact import shown


class SourceData(NamedTuple):
    """What one source holds. Its `replicas` become data together with those of other sources."""

    data: list[Datum]
    references: list[Datum]
    replicas: list[PooledReplica]
    histories: list[History]
    leftovers: list[Leftover]
    notes: Notes
    report: SourceReport


def data_in(document: Document, name: str, prefix: str, request: Request) -> SourceData:
    """Name the columns of a source's tables, and build their data."""
    tables = with_context(document.tables, request)
    meanings = [name_columns(table, request) for table in tables]
    stated = stated_in(tables, meanings, request)
    named_tables = [
        NamedTable(*parts, document.mark, prefix)
        for parts in zip(tables, meanings, stated.stretches, strict=True)
    ]

    estimates: list[Estimates] = []
    histories: list[History] = []
    notes = [stated.notes]
    for named in named_tables:
        if request.chain and not named.table.finished:
            histories.append(history_in(named, request))
            notes.append(histories[-1].notes)
        else:
            estimates.append(estimates_in(named, request.renaming))
            notes.append(estimates[-1].notes)
        notes.append(named.meanings.notes(named.table.path))
    observables = unpacked([pair for part in estimates for pair in part.observables], prefix)
    notes += [observables.notes, _notes_on_the_form(document, request.renaming)]

    leftovers = []
    if not all(table.own_names for table in tables):  # qcd1's own files hide nothing
        leftovers += [column for columns in meanings for column in columns.leftovers()]
        leftovers += _unknown_rows(estimates)
        leftovers += [leftover for history in histories for leftover in history.leftovers]
        leftovers += stated.leftovers
        leftovers += _unread(document, request.renaming)

    values = with_rounding([value for part in estimates for value in part.values])
    replicas = [replica for history in histories for replica in history.replicas]
    return SourceData(
        data=observables.data + values,
        references=[reference for part in estimates for reference in part.references],
        replicas=observables.replicas + replicas,
        histories=histories,
        leftovers=leftovers,
        notes=joined(notes),
        report=_report(document, name, named_tables, stated, histories, request.burn_in),
    )


def _notes_on_the_form(document: Document, renaming: Renaming) -> Notes:
    notes = Notes(not_checked=[part.note for part in document.left_out])
    if document.numbered_row and renaming.positional:
        pairs = tuple((str(k), name) for k, name in enumerate(renaming.positional))
        text = "the first row was read as data, but may number the columns"
        notes.ambiguities.append(Ambiguity(text, pairs))
    return notes


def _unknown_rows(estimates: list[Estimates]) -> list[Leftover]:
    """Return the first row of each unknown observable."""
    first_rows: dict[str, Leftover] = {}
    for part in estimates:
        for label, leftover in part.leftovers.items():
            first_rows.setdefault(label, leftover)
    return list(first_rows.values())


def _unread(document: Document, renaming: Renaming) -> Iterator[Leftover]:
    """Yield the named parts that fit no table, unless the user skips them."""
    for name, _, numbers in document.left_out:
        chosen = renaming.chosen(name)
        if name and not (chosen and chosen.role == "ignored"):
            yield Leftover("unread", shown(name), name, name, numbers)


def _report(
    document: Document,
    name: str,
    named_tables: list[NamedTable],
    stated: Stated,
    histories: list[History],
    burn_in: int,
) -> SourceReport:
    origins = list(stated.origins)
    for named in named_tables:
        for k in named.meanings.find("parameter"):
            origins.append(Origin(named.meanings.columns[k].holds, None, f"column {k + 1}"))
    lines = dict(stated.lines)
    for kind, numbers in document.other_lines.items():
        lines[kind] = lines.get(kind, []) + numbers
    return SourceReport(
        name,
        document.form,
        is_history=bool(histories),
        rows=sum(len(named.table.rows) for named in named_tables),
        replicas=sum(history.replica_count for history in histories),
        burn_in=burn_in,
        columns=dict.fromkeys(use for named in named_tables for use in named.meanings.uses()),
        parameters=dict.fromkeys(origins),
        lines=lines,
        skipped=dict.fromkeys(stated.skipped),
    )
