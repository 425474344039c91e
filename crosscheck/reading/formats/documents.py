"""JSON: qcd1's own results, pyerrors' observables, pandas' tables, and any named numbers."""

import itertools
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import IO

import numpy as np

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.formats import streams
from qcd1.crosscheck.reading.formats.groups import Group, named_by_tags, objects
from qcd1.crosscheck.reading.formats.trees import read_tree
from qcd1.crosscheck.reading.tables import Document, Item, NamedItem, Table
from qcd1.crosscheck.reading.values import Measured, observable
from qcd1.crosscheck.reading.vocabulary import PHASE_QUENCHED, QUENCHING, Renaming, column_label
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.quantities import is_reserved
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import JSON_FORMAT

_DAMAGE = (KeyError, TypeError, ValueError, IndexError, AttributeError, ArithmeticError)
"""What reading a document raises if it does not have the structure that its writer gives it."""
_KNOWN_WRITER = re.compile(r'"obsdata"\s*:|"format"\s*:\s*"qcd1\.')  # pyerrors or qcd1
_NOT_BLANK = re.compile(r"\S")
_JSON_START = re.compile(
    rb'(?:\[\s*)?\{\s*(?:"(?:[^"\\]|\\.)*"\s*:|\}|$)'  # {"key": or {}, perhaps in a list
    rb"|\{\s*['A-Za-z]"  # a key without double quotes, which then gets JSON's advice
)


def looks_like_json(start: bytes) -> bool:
    """Whether a file begins with an object or a list of objects, and not with a list of lists."""
    # Without its zero bytes and its byte order mark, the start reads alike in any encoding.
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(_JSON_START.match(text))


def read_json(stream: IO[bytes], renaming: Renaming, chain: bool) -> Document:
    """Return the tables in a JSON document, or in one document a line."""
    text = _text(stream)
    has_known_writer = bool(_KNOWN_WRITER.search(text))
    content = _parsed(text, keep_digits=not has_known_writer)
    if not (has_known_writer and isinstance(content, dict)):
        return read_tree(content, "JSON", renaming, chain)
    if "obsdata" not in content:
        with _refusing_damage("qcd1"):
            return from_qcd1(content)
    with _refusing_damage("pyerrors"):
        group = _from_pyerrors(content, by_position=bool(renaming.positional))
    return read_tree(group, "JSON of pyerrors", renaming, chain=False)


@contextmanager
def _refusing_damage(writer: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        cause = f"lacks the entry {error}" if isinstance(error, KeyError) else "is damaged"
        raise InputError(f"this JSON file of {writer} {cause}; write it again") from None


def _text(stream: IO[bytes]) -> str:
    """Return the text of a JSON file, once it is known that the memory can hold its objects."""
    census = streams.count_in(stream, b",", b'"deltas"')
    commas, replicas = census.counts
    # Of pyerrors' replicas, only one at a time consists of Python objects; see `_object`.
    sizes.require_room_for_json(census.size, items=commas // (1 + replicas))
    raw = stream.read()
    try:
        return raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def _parsed(text: str, keep_digits: bool) -> Item:
    """Parse JSON. With `keep_digits`, decimals stay text, which shows how they were rounded."""
    parse_float = str if keep_digits else float
    decoder = json.JSONDecoder(parse_float=parse_float, object_pairs_hook=_object)
    documents = []
    position = 0
    try:
        while next_document := _NOT_BLANK.search(text, position):
            document, position = decoder.raw_decode(text, next_document.start())
            documents.append(document)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this JSON is damaged or cut off "
            f"({error.msg}); write it with json.dump"
        ) from None
    except (RecursionError, ValueError):
        raise InputError("this JSON nests too deeply, or holds too long a number") from None
    return documents[0] if len(documents) == 1 else documents


def _object(pairs: list[NamedItem]) -> dict[str, Item]:
    """Return an object. A key that came twice would lose its first value."""
    entries: dict[str, Item] = {}
    for key, item in pairs:
        if entries.setdefault(key, item) is not item:
            raise InputError(f"the key {shown(key)} stands twice in one object; rename one")
    if entries.keys() == {"name", "deltas"}:  # a replica of pyerrors, ten times smaller as an array
        with suppress(TypeError, ValueError):
            entries["deltas"] = np.array(entries["deltas"], dtype=float)
    return entries


def from_qcd1(document: dict[str, Item]) -> Document:
    """Return the document of `simulate`, `value` or `scan`, with a row for each point."""
    if document["format_version"] > JSON_FORMAT:
        raise InputError("a later qcd1 wrote this file; upgrade qcd1")
    if document["format"] not in ("qcd1.simulate", "qcd1.value", "qcd1.scan"):
        command = document["format"].removeprefix("qcd1.")[:20]
        raise InputError(f"this is the report of qcd1 {command!r}; give the data themselves")
    subset = document.get("subset", "z3")
    quantities = document.get("quantities", [])
    points = document.get("points", [document])  # only a scan has several
    rows = [_row(point, subset, quantities) for point in points]
    if document.get("phase_quenched"):
        rows = [row | {QUENCHING: PHASE_QUENCHED} for row in rows]

    # Consecutive points with the same labels share a table.
    tables = []
    first_number = 1
    for labels, run in itertools.groupby(rows, key=list):
        table_rows = list(run)
        columns = [objects([row[label] for row in table_rows]) for label in labels]
        numbers = np.arange(first_number, first_number + len(table_rows))
        first_number += len(table_rows)
        tables.append(Table(labels, columns, numbers, "point", finished=True, own_names=True))
    return Document("JSON of qcd1", tables)


def _row(point: dict[str, Item], subset: str, quantities: list[str]) -> dict[str, Item]:
    """Return the parameters and results of one point, by the labels that the reader knows."""
    row = dict(point["parameters"])
    if "chains" in point:
        row["chains"] = point["chains"]
    for name, result in point["results"].items():
        if name == "subset_sign" and subset != "z3":
            label = f"subset_sign_{subset}"
        elif is_reserved(name) or name in quantities or "digits" in result:
            label = column_label(name)
        else:  # a user's own observable, whose name must not be taken for a quantity
            label = f"observable {name}"
        if "value" in result:
            row[label] = _measured(result, "value", "error")
        if "imag" in result:
            row[f"Im {label}"] = _measured(result, "imag", "imag_error")
    return row


def _measured(result: dict[str, Item], value_key: str, error_key: str) -> Measured:
    """Return an estimate with its error, or an exact value with the step of its last digit."""
    if "digits" not in result:
        return Measured(Decimal(repr(result[value_key])), Decimal(repr(result[error_key])))
    value = Decimal(result[value_key])
    if not value:
        return Measured(value)
    last_place = int(value.as_tuple().exponent)
    return Measured(value, unit=Decimal(1).scaleb(last_place))


def _from_pyerrors(document: dict[str, Item], by_position: bool) -> Group:
    """Return the observables of pyerrors' format 1.1, in the dictionary they were saved from.

    With `by_position`, where --columns names them in order, they come as one flat list instead.
    """
    structures = [_structure(entry) for entry in document["obsdata"]]
    description = document.get("description", "")
    dictionary = None
    if isinstance(description, dict) and "OBSDICT" in description:
        dictionary = _restored(description["OBSDICT"], structures)
        description = description.get("description", "")
    settings = _settings_in(description)
    if dictionary is not None and not by_position:
        return Group(list(dictionary.items()), settings)

    for key, item in (dictionary or {}).items():
        if isinstance(item, str | int | float):
            settings.append((key, item))
    observables = itertools.chain.from_iterable(structures)
    return Group(named_by_tags(observables).items, settings)


def _settings_in(description: Item) -> list[NamedItem]:
    if not description:
        return []
    if isinstance(description, dict):
        return list(description.items())
    return [("description", f"{description} ")]  # the space makes even one word a comment


def _structure(entry: dict[str, Item]) -> list[Measured]:
    """Return the observables of one entry, which is an Obs, a list, an array or a correlator."""
    values = entry["value"]
    tags = entry.get("tag") or []
    if isinstance(tags, dict):  # as a correlator has them
        tags = tags["tag"]
    if len(tags) < len(values):
        tags = [""] * len(values)
    ensembles = [_deviations(ensemble) for ensemble in entry.get("data", [])]

    # An external input with the covariance C adds gᵀ C g, where g is the observable's gradient.
    variances = np.zeros(len(values))
    for source in entry.get("cdata", []):
        gradients = np.array(source["grad"], dtype=float)
        covariance = np.reshape(source["cov"], (len(gradients), len(gradients)))
        variances += np.einsum("ik,ij,jk->k", gradients, covariance, gradients)

    observables = []
    for k, value in enumerate(values):
        deviations = []
        for replicas in ensembles:
            deviations.append([replica[:, k] for replica in replicas])
        observables.append(observable(float(value), deviations, float(variances[k]), tags[k]))
    return observables


def _deviations(ensemble: dict[str, Item]) -> list[Array]:
    """Return an array [step, observable] for each replica, less the numbers of the steps."""
    return [np.asarray(replica["deltas"], dtype=float)[:, 1:] for replica in ensemble["replica"]]


def _restored(item: Item, structures: list[list[Measured]]) -> Item:
    """Put the observables back where pyerrors left a placeholder such as "DICTOBS0"."""
    if isinstance(item, dict):
        return {key: _restored(value, structures) for key, value in item.items()}
    if isinstance(item, list):
        return [_restored(value, structures) for value in item]
    if isinstance(item, str) and (mark := re.fullmatch(r"DICTOBS([0-9]+)", item)):
        cells = structures[int(mark[1])]
        return cells[0] if len(cells) == 1 else cells
    return item
