"""The tables that pandas' `to_json` and `to_dict` write, in any of their orientations."""

from collections.abc import Iterable
from typing import Any

from qcd1.crosscheck.reading.formats.groups import Group, is_sequence, objects, records_as_group
from qcd1.crosscheck.reading.tables import ROW_NAME
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model import InputError


def from_pandas(content: Any, renaming: Renaming) -> Any:
    """Return the table in any orientation of `to_json` or `to_dict`; all else stays as it is."""
    if not isinstance(content, dict) or not content:
        return content
    if content.keys() == {"schema", "data"} and isinstance(content["data"], list):
        return [{k: x for k, x in row.items() if k != "index"} for row in content["data"]]
    if content.keys() - {"index"} == {"columns", "data"}:
        return _from_split(content)
    if not _is_grid_of_cells(content):
        return content
    inner = list(content.values())
    if not _names_anything(inner[0], renaming):  # a dictionary for each column
        columns = [objects([column[key] for key in inner[0]]) for column in inner]
        return _indexed(list(inner[0]), Group(list(zip(map(str, content), columns, strict=True))))
    if not _names_anything(content, renaming) and not any("=" in str(key) for key in content):
        return _indexed(list(content), records_as_group(inner))
    return content


def _from_split(content: dict[str, Any]) -> Group:
    """Return the table of pandas' orientation "split"."""
    labels, rows = content["columns"], content["data"]
    if not all(isinstance(row, list) and len(row) == len(labels) for row in rows):
        raise InputError("each row of 'data' must have a cell for each of the 'columns'")
    columns = [objects([row[k] for row in rows]) for k in range(len(labels))]
    names = [" ".join(map(str, x)) if isinstance(x, list) else str(x) for x in labels]
    return _indexed(content.get("index", []), Group(list(zip(names, columns, strict=True))))


def _is_grid_of_cells(content: dict[Any, Any]) -> bool:
    """Whether every entry is a dictionary of single cells, each with the same keys."""
    inner = list(content.values())
    if not all(isinstance(own, dict) and own and own.keys() == inner[0].keys() for own in inner):
        return False
    return not any(isinstance(x, dict) or is_sequence(x) for own in inner for x in own.values())


def _names_anything(keys: Iterable[Any], renaming: Renaming) -> bool:
    return any(renaming.one(str(key)).is_known for key in keys)


def _indexed(index: list[Any], group: Group) -> Group:
    """Return columns after their index, whose name JSON loses."""
    if not index:
        return group
    return Group([(ROW_NAME, objects(index)), *group.items])
