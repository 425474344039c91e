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
    MEAN_PHASE,
    PREMULTIPLIED,
    RefusalError,
    no_observable,
    reworded,
)
from qcd1.crosscheck.reading.building import angles
from qcd1.crosscheck.reading.building.documents import SourceData, data_in
from qcd1.crosscheck.reading.building.pool import pooled
from qcd1.crosscheck.reading.dataset import Dataset, Request
from qcd1.crosscheck.reading.formats import streams
from qcd1.crosscheck.reading.formats.detection import Parser
from qcd1.crosscheck.reading.formats.selection import Selection
from qcd1.crosscheck.reading.mentions import (
    all_words,
    may_state_ns,
    may_state_quarks,
    unmatched_names,
)
from qcd1.crosscheck.reading.naming.safeguards import left_out, missing_estimate, missing_weight
from qcd1.crosscheck.reading.notes import Leftover, joined
from qcd1.crosscheck.reading.source_report import Origin, Reading
from qcd1.crosscheck.reading.tables import Document, tables_of
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.model import InputError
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
        self._paths = _paths_in(self._source)
        self._documents: dict[Parser, list[Document]] = {}

    def read(self, request: Request) -> Dataset:
        """Return the data of all sources. Histories at equal parameters are replicas."""
        documents = self._parsed(request)
        if "hbar" in request.given or re.search(r"\bhbar\b", all_words(documents)):
            # Beside hbar, the name h means a coupling, which may change what counts as a header.
            with_hops = request.renaming._replace(has_hops=True)
            request = dataclasses.replace(request, renaming=with_hops)
            documents = self._parsed(request)
        if not may_state_quarks(documents, request):
            return self._read(request)
        if may_state_ns(documents, request):
            with_lattice = request.renaming._replace(has_lattice=True)
            dataset = self._read(dataclasses.replace(request, renaming=with_lattice))
            if {"ns", "quarks"} <= _stated(dataset.reading):
                return dataset
        return dataclasses.replace(self._read(request), mentions_quarks=True)

    def _read(self, request: Request) -> Dataset:
        documents = self._parsed(request)
        _require_histories(request, documents)
        sources = []
        for name, document in zip(self._paths or [""], documents, strict=True):
            prefix = f"{quoted(name)} " if len(documents) > 1 else ""
            with _naming_the_file(name):
                sources.append(data_in(document, name, prefix, request))
        return _dataset(sources, documents, request)

    def _parsed(self, request: Request) -> list[Document]:
        selection = Selection(request.skip_lines, request.lines)
        parser = Parser(request.renaming, request.chain, selection)
        if parser not in self._documents:
            self._documents[parser] = self._parse(parser)
        return self._documents[parser]

    def _parse(self, parser: Parser) -> list[Document]:
        if not self._paths:
            with _naming_the_file(""):
                return [parser.object(self._source)]
        documents = []
        for path in self._paths:
            with _naming_the_file(path):
                documents.append(parser.file(path))
        return documents


def _stated(reading: Reading) -> set[str]:
    """Return the parameters that the sources or the user state."""
    origins = [origin for report in reading.sources for origin in report.parameters]
    return {origin.name for origin in (*origins, *reading.parameters)}


def _paths_in(source: Source) -> list[str]:
    """Return the files that a source names, or none if it holds the data itself."""
    if isinstance(source, str | os.PathLike):
        return [os.fspath(source)]
    if not isinstance(source, list | tuple | set):
        return []
    if not source:
        raise InputError("give at least one file")
    if all(isinstance(path, str | os.PathLike) for path in source):
        return [os.fspath(path) for path in source]
    return []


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
    for option, is_given in asked.items():
        if not is_given:
            continue
        if any(table.finished for table in tables_of(documents)):
            raise InputError(f"{option} is for raw histories, not for finished observables")
        if not request.chain:
            raise RefusalError(f"{option} is for histories", [AS_HISTORY], "leave it out")


def _dataset(sources: list[SourceData], documents: list[Document], request: Request) -> Dataset:
    """Pool the replicas of all sources, and apply the rules of safety to what they leave over."""
    replicas = [replica for source in sources for replica in source.replicas]
    pool = pooled(replicas)
    data = [datum for source in sources for datum in source.data] + pool.data
    histories = [history for source in sources for history in source.histories]
    leftovers = list(dict.fromkeys(part for source in sources for part in source.leftovers))
    reports = tuple(source.report for source in sources)
    notes = joined([*(source.notes for source in sources), pool.notes])

    unmatched = unmatched_names(request.renaming, documents, reports)
    notes.refusals = unmatched.refusals + notes.refusals + missing_estimate(data, leftovers)
    notes.warnings += unmatched.warnings
    unused_series = []
    if request.chain:
        has_observables = bool(data or notes.lost)
        notes.refusals += _questions_about_weights(leftovers, request.renaming, has_observables)
        unused_series = [part for part in leftovers if part.is_series and part.varies]
    defaults = _defaults(data)
    if defaults:
        notes.warnings.append(_assumed(defaults))
    given = [Origin(name, text, "given") for name, text in request.given.items()]

    angle_counts = [counts for history in histories for counts in history.angles]
    return Dataset(
        data,
        notes,
        Reading(reports, (*given, *defaults)),
        references=[reference for source in sources for reference in source.references],
        mean_phases=list(pool.mean_phases.values()),
        left_out=left_out(leftovers, is_history=bool(histories)),
        unused_series=unused_series,
        is_weighted=any(history.is_weighted for history in histories),
        has_configurations=bool(angle_counts),
        angles=angles.histograms(angle_counts),
        shortest_replica=min((len(replica.values) for _, replica, _ in replicas), default=0),
    )


def _questions_about_weights(
    leftovers: list[Leftover], renaming: Renaming, has_observables: bool
) -> list[RefusalError]:
    questions = missing_weight(leftovers, renaming)
    if questions and not has_observables:  # what looks like an angle is then a configuration
        names = [part.key for part in leftovers if part.kind != "setting" and part.varies]
        return [no_observable(names[:_MOST_TRIED])]
    return questions


def _defaults(data: list[Datum]) -> list[Origin]:
    """Return the parameters that matter for some datum, and that nothing states for it."""
    defaults: dict[str, str] = {}
    for point in dict.fromkeys(tuple(datum.parameters.items()) for datum in data):
        stated = dict(point)
        defaults |= family_of(stated).defaults(stated)
    return [Origin(name, defaults[name], "default") for name in sorted(defaults)]


def _assumed(defaults: list[Origin]) -> str:
    """Return the warning about parameters that nothing states."""
    values = " and ".join(f"{name} = {value}" for name, value, _ in defaults)
    values = values.replace("_over_t", "/T")
    options = " and ".join(str(Option(name)) for name, _, _ in defaults)
    if len(defaults) == 1:
        return f"{values} is assumed, since nothing states it. Give it with {options}"
    return f"{values} are assumed, since nothing states them. Give them with {options}"
