"""JSON: qcd1's own results, pyerrors' observables, pandas' tables, and any named numbers."""

import itertools
import json
import re
from contextlib import suppress
from decimal import Decimal
from typing import IO, Any

import numpy as np

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.formats import streams
from qcd1.crosscheck.reading.formats.groups import Group, objects
from qcd1.crosscheck.reading.formats.trees import read_tree
from qcd1.crosscheck.reading.tables import Document, Table
from qcd1.crosscheck.reading.values import Measured, observable
from qcd1.crosscheck.reading.vocabulary import PHASE_QUENCHED, QUENCHING, Renaming, column_label
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.quantities import is_reserved
from qcd1.presenting.display import JSON_FORMAT

_DAMAGE = (KeyError, TypeError, ValueError, IndexError, AttributeError, ArithmeticError)


def looks_like_json(start: bytes) -> bool:
    """Whether a file begins with an object or a list of objects, and not with a list of lists."""
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(re.match(rb'(?:\[\s*)?\{\s*(?:"(?:[^"\\]|\\.)*"\s*:|\}|$)|\{\s*[\'A-Za-z]', text))


def read_json(stream: IO[bytes], renaming: Renaming, chain: bool) -> Document:
    """Return the tables in a JSON document, or in one document a line."""
    text = _text(stream)
    own = bool(re.search(r'"obsdata"\s*:|"format"\s*:\s*"qcd1\.', text))
    content = _parsed(text, printed=not own)
    if own and isinstance(content, dict):
        writer = "pyerrors" if "obsdata" in content else "qcd1"
        try:
            if writer == "qcd1":
                return from_qcd1(content)
            tree = _from_pyerrors(content, bool(renaming.positional))
        except InputError:
            raise
        except _DAMAGE as error:
            cause = f"lacks the entry {error}" if isinstance(error, KeyError) else "is damaged"
            raise InputError(f"this JSON file of {writer} {cause}; write it again") from None
        return read_tree(tree, "JSON of pyerrors", renaming, chain=False)
    return read_tree(content, "JSON", renaming, chain)


def _text(stream: IO[bytes]) -> str:
    size, commas, replicas = streams.count_in(stream, b",", b'"deltas"')
    sizes.require_room_for_json(size, commas // (1 + replicas))  # see `_object`
    raw = stream.read()
    try:
        return raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def _parsed(text: str, printed: bool) -> Any:
    """Parse JSON. Numbers that were `printed` by some other program keep their digits as text."""
    decoder = json.JSONDecoder(parse_float=str if printed else float, object_pairs_hook=_object)
    documents, at = [], 0
    gap = re.compile(r"\s*")
    try:
        while (at := gap.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            document, at = decoder.raw_decode(text, at)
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


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return an object. A key that came twice would lose its first value."""
    found: dict[str, Any] = {}
    for key, item in pairs:
        if found.setdefault(key, item) is not item:
            raise InputError(f"the key {shown(key)} stands twice in one object; rename one")
    if found.keys() == {"name", "deltas"}:  # pyerrors' replicas shrink tenfold, one at a time
        with suppress(TypeError, ValueError):
            found["deltas"] = np.array(found["deltas"], dtype=float)
    return found


def from_qcd1(document: dict[str, Any]) -> Document:
    """Return the document of `simulate`, `value` or `scan`, with a row for each point."""
    if document["format_version"] > JSON_FORMAT:
        raise InputError("a later qcd1 wrote this file; upgrade qcd1")
    if document["format"] not in ("qcd1.simulate", "qcd1.value", "qcd1.scan"):
        command = document["format"].removeprefix("qcd1.")[:20]
        raise InputError(f"this is the report of qcd1 {command!r}; give the data themselves")
    subset = document.get("subset", "z3")
    rows = [
        _row(point, subset, document.get("quantities", []))
        for point in document.get("points", [document])
    ]
    if document.get("phase_quenched"):
        rows = [row | {QUENCHING: PHASE_QUENCHED} for row in rows]
    tables, first = [], 1
    for labels, run in itertools.groupby(rows, key=list):
        own = list(run)
        columns = [objects([row[label] for row in own]) for label in labels]
        numbers = np.arange(first, first := first + len(own))
        tables.append(Table(labels, columns, numbers, "point", finished=True, own_names=True))
    return Document("JSON of qcd1", tables)


def _row(point: dict[str, Any], subset: str, listed: list[str]) -> dict[str, Any]:
    row = dict(point["parameters"])
    if "chains" in point:
        row["chains"] = point["chains"]
    for name, entry in point["results"].items():
        is_built_in = is_reserved(name) or name in listed or "digits" in entry
        if name == "subset_sign" and subset != "z3":
            name = f"subset_sign_{subset}"
        else:
            name = column_label(name) if is_built_in else f"observable {name}"
        for label, key, error in (name, "value", "error"), (f"Im {name}", "imag", "imag_error"):
            if key in entry and "digits" in entry:
                value = Decimal(entry[key])
                unit = Decimal(1).scaleb(int(value.as_tuple().exponent)) if value else Decimal(0)
                row[label] = Measured(value, unit=unit)
            elif key in entry:
                row[label] = Measured(Decimal(repr(entry[key])), Decimal(repr(entry[error])))
    return row


def _from_pyerrors(document: dict[str, Any], by_position: bool) -> Group:
    """Return the observables of pyerrors' format 1.1, in the dictionary they were saved from."""
    structures = [_structure(entry) for entry in document["obsdata"]]
    description, tree = document.get("description", ""), None
    if isinstance(description, dict) and "OBSDICT" in description:
        tree = _restored(description["OBSDICT"], structures)
        description = description.get("description", "")
    stated = list(description.items()) if isinstance(description, dict) else []
    if description and not stated:
        stated = [("description", f"{description} ")]
    if tree is not None and not by_position:
        return Group(list(tree.items()), stated)
    cells = [cell for structure in structures for cell in structure]
    stated += [(k, v) for k, v in (tree or {}).items() if isinstance(v, str | int | float)]
    return Group([(c.tag or f"observable {k}", c) for k, c in enumerate(cells, 1)], stated)


def _structure(entry: dict[str, Any]) -> list[Measured]:
    values, tags = entry["value"], entry.get("tag") or []
    tags = tags["tag"] if isinstance(tags, dict) else tags
    ensembles = [
        [np.asarray(replica["deltas"], dtype=float)[:, 1:] for replica in ensemble["replica"]]
        for ensemble in entry.get("data", [])
    ]
    variances = np.zeros(len(values))
    for source in entry.get("cdata", []):
        gradients = np.array(source["grad"], dtype=float)
        covariance = np.reshape(source["cov"], (len(gradients), len(gradients)))
        variances += np.einsum("ik,ij,jk->k", gradients, covariance, gradients)
    return [
        observable(
            float(value),
            [[replica[:, k] for replica in replicas] for replicas in ensembles],
            float(variances[k]),
            tags[k] if k < len(tags) and len(tags) >= len(values) else "",
        )
        for k, value in enumerate(values)
    ]


def _restored(item: Any, structures: list[list[Measured]]) -> Any:
    if isinstance(item, dict):
        return {key: _restored(value, structures) for key, value in item.items()}
    if isinstance(item, list):
        return [_restored(value, structures) for value in item]
    if isinstance(item, str) and (mark := re.fullmatch(r"DICTOBS([0-9]+)", item)):
        cells = structures[int(mark[1])]
        return cells[0] if len(cells) == 1 else cells
    return item
