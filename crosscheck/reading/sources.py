"""From files or Python objects of any supported kind to one dataset, in the three steps."""

import dataclasses
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from qcd1.crosscheck.families.registry import family_of
from qcd1.crosscheck.reading.advice import (
    AS_HISTORY,
    BURN_IN,
    COLUMNS,
    MEAN_PHASE,
    PREMULTIPLIED,
    RefusalError,
    no_observable,
    reworded,
)
from qcd1.crosscheck.reading.building.estimates import Estimates
from qcd1.crosscheck.reading.building.histories import Histories
from qcd1.crosscheck.reading.building.pool import Pool
from qcd1.crosscheck.reading.dataset import Ambiguity, Dataset, Leftover, Request
from qcd1.crosscheck.reading.formats import streams
from qcd1.crosscheck.reading.formats.detection import Parser
from qcd1.crosscheck.reading.formats.selection import Selection
from qcd1.crosscheck.reading.naming.columns import name_columns
from qcd1.crosscheck.reading.naming.context import with_context
from qcd1.crosscheck.reading.naming.safeguards import left_out, missing_estimate, missing_weight
from qcd1.crosscheck.reading.naming.stated import Stated
from qcd1.crosscheck.reading.source_report import Origin, Reading, SourceReport
from qcd1.crosscheck.reading.tables import Document
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, Renaming, column
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.files import quoted
from qcd1.model.options import Option

Source: TypeAlias = Any
"""A file or several; a data frame; arrays, numbers or observables, by name or with `columns`."""

_MOST_TRIED = 6


class Reader:
    """Reads a source under any request. Its files are parsed only once for each set of names."""

    def __init__(self, source: Source) -> None:
        if callable(getattr(source, "read", None)):
            source = streams.content_of(source)
        self._source = list(source) if isinstance(source, Iterator) else source
        self._paths: list[str] = []
        paths = [source] if isinstance(source, str | os.PathLike) else self._source
        if isinstance(paths, list | tuple | set):
            if not paths:
                raise InputError("give at least one file")
            if all(isinstance(path, str | os.PathLike) for path in paths):
                self._paths = [os.fspath(path) for path in paths]
        self._documents: dict[Parser, list[Document]] = {}

    def read(self, request: Request) -> Dataset:
        """Return the data of all sources. Histories at equal parameters are replicas."""
        documents = self._parsed(request)
        if "hbar" in request.given or re.search(r"\bhbar\b", _all_words(documents)):
            request = dataclasses.replace(
                request, renaming=request.renaming._replace(has_hops=True)
            )
            documents = self._parsed(request)
        _require_histories(request, documents)
        found = Dataset()
        pool, accounts, unused = Pool(found), [], []
        for name, document in zip(self._paths or [""], documents, strict=True):
            pool.begin_source()
            accounts.append(SourceReport(name, document.form, burn_in=request.burn_in))
            prefix = f"{quoted(name)} " if len(documents) > 1 else ""
            with _naming_the_file(name):
                unused += _build(document, prefix, request, found, pool, accounts[-1])
        pool.finish()
        unused = list(dict.fromkeys(unused))
        found.refusals += missing_estimate(found.data, unused)
        if request.chain:
            questions = missing_weight(unused, request.renaming)
            if questions and not (found.data or found.lost):
                names = [u.key for u in unused if u.kind != "setting" and u.varies]
                questions = [no_observable(names[:_MOST_TRIED])]
            found.refusals += questions
            found.unused_series = [u for u in unused if u.kind in ("column", "row") and u.varies]
        found.left_out += left_out(unused, any(account.is_history for account in accounts))
        _note_unmatched(request.renaming, documents, accounts, found)
        defaults = _defaults(found)
        if defaults:
            found.warnings.append(_assumed(defaults))
        given = [Origin(name, text, "given") for name, text in request.given.items()]
        found.reading = Reading(tuple(accounts), (*given, *defaults))
        for notes in found.not_checked, found.warnings, found.obstacles:
            notes[:] = dict.fromkeys(notes)
        found.ambiguities = list(dict.fromkeys(found.ambiguities))
        return found

    def _parsed(self, request: Request) -> list[Document]:
        selection = Selection(request.skip_lines, request.lines)
        parser = Parser(request.renaming, request.chain, selection)
        if parser not in self._documents:
            documents = []
            for path in self._paths or [""]:
                with _naming_the_file(path):
                    documents.append(
                        parser.file(path) if self._paths else parser.object(self._source)
                    )
            self._documents[parser] = documents
        return self._documents[parser]


@contextmanager
def _naming_the_file(name: str) -> Iterator[None]:
    """Put a file's name before the reason why it is refused."""
    prefix = f"{quoted(name)}: " if name else ""
    try:
        yield
    except InputError as error:
        raise reworded(error, "", prefix) from None
    except RecursionError:
        raise InputError(f"{prefix}the data nest too deeply, or refer to themselves") from None
    except MemoryError:
        raise InputError(f"{prefix}the data do not fit into the memory; thin or bin them") from None


def _require_histories(request: Request, documents: list[Document]) -> None:
    asked = {
        BURN_IN: request.burn_in,
        PREMULTIPLIED: request.premultiplied,
        MEAN_PHASE: request.mean_phase,
    }
    for option in filter(asked.get, asked):
        if any(table.finished for document in documents for table in document.tables):
            raise InputError(f"{option} is for raw histories, not for finished observables")
        if not request.chain:
            raise RefusalError(f"{option} is for histories", [AS_HISTORY], "leave it out")


def _build(
    document: Document,
    prefix: str,
    request: Request,
    found: Dataset,
    pool: Pool,
    account: SourceReport,
) -> list[Leftover]:
    """Name the columns of a source's tables, build their data, and return what has no use."""
    tables = with_context(document.tables, request)
    named = [name_columns(table, request) for table in tables]
    stated = Stated(request, account, found)
    stretches = stated.stretches(tables, named)
    estimates = Estimates(prefix, document.mark, request, found, pool)
    histories = Histories(prefix, document.mark, request, found, pool, account)
    for table, meanings, own in zip(tables, named, stretches, strict=True):
        account.is_history = request.chain and not table.finished
        (histories if account.is_history else estimates).add(table, meanings, own)
        account.rows += len(table.rows)
        account.columns |= dict.fromkeys(meanings.uses())
        for k in meanings.find("parameter"):
            account.parameters[Origin(meanings.columns[k].holds, None, f"column {k + 1}")] = None
        found.not_checked += [f"{table.path} {note}".lstrip() for note in meanings.not_checked()]
        found.refusals += meanings.refusals
        found.ambiguities += meanings.ambiguities
    estimates.finish()
    for kind, lines in document.other_lines.items():
        account.lines[kind] += lines
    found.not_checked += [part.note for part in document.left_out]
    if document.numbered_row and request.renaming.positional:
        pairs = tuple((str(k), name) for k, name in enumerate(request.renaming.positional))
        found.ambiguities.append(
            Ambiguity("the first row was read as data, but may number the columns", pairs)
        )
    if all(table.own_names for table in tables):
        return []
    unread = [
        Leftover("unread", shown(name), name, name, numbers)
        for name, _, numbers in document.left_out
        if name and not _is_skipped(name, request.renaming)
    ]
    columns = [unused for meanings in named for unused in meanings.unused()]
    return [*columns, *estimates.unused.values(), *histories.unused, *stated.unused(), *unread]


def _is_skipped(name: str, renaming: Renaming) -> bool:
    chosen = renaming.chosen(name)
    return chosen is not None and chosen.role == "ignored"


def _all_words(documents: list[Document]) -> str:
    """Return every label and comment, and the first cells of text, in lower case."""
    words = [part.name for document in documents for part in document.left_out]
    for table in (table for document in documents for table in document.tables):
        words += [
            *table.labels,
            *table.keys,
            *(e.label for e in table.entries),
            *(c.text for c in table.comments),
        ]
        words += [
            str(cell)
            for own in table.columns
            if own.dtype == object
            for cell in own[:1000]
            if isinstance(cell, str)
        ]
    return "\n".join(words).casefold()


def _note_unmatched(
    renaming: Renaming, documents: list[Document], accounts: list[SourceReport], found: Dataset
) -> None:
    """Warn of each pair of --columns that matches nothing, or refuse it if it must have a use."""
    labels = {use.label for account in accounts for use in account.columns}
    text = "\n".join([_all_words(documents), *labels]).casefold()
    width = max(len(table.columns) for document in documents for table in document.tables)
    for old, new in renaming.renamed:
        if old.isdecimal() and old not in labels and old not in map(str, range(1, width + 1)):
            cause = f"{COLUMNS} names column {old[:20]}, but they are numbered from 1 to {width}"
            found.refusals.insert(0, RefusalError(cause))
        elif not old.isdecimal() and old.casefold() not in text:
            cause = f"{COLUMNS} renames {shown(old)}, but nothing has that name"
            if column(new).role in WEIGHTS:
                found.refusals.insert(0, RefusalError(cause))
            else:
                found.warnings.append(cause)


def _defaults(found: Dataset) -> list[Origin]:
    """Return the parameters that matter for some datum, and that nothing states for it."""
    defaults: dict[str, str] = {}
    for point in dict.fromkeys(tuple(datum.parameters.items()) for datum in found.data):
        stated = dict(point)
        defaults |= family_of(stated).defaults(stated)
    return [Origin(name, defaults[name], "default") for name in sorted(defaults)]


def _assumed(defaults: list[Origin]) -> str:
    """Return the warning about parameters that nothing states."""
    values = " and ".join(f"{name} = {value}" for name, value, _ in defaults)
    options = " and ".join(str(Option(name)) for name, _, _ in defaults)
    is_one = len(defaults) == 1
    return (
        f"{values.replace('_over_t', '/T')} {'is' if is_one else 'are'} assumed, since nothing "
        f"states {'it' if is_one else 'them'}. Give {'it' if is_one else 'them'} with {options}"
    )
