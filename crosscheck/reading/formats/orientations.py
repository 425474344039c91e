"""The tables that pandas' `to_json` and `to_dict` write, in any of their orientations."""

from collections.abc import Iterable

from qcd1.crosscheck.reading.formats.groups import Group, is_sequence, objects, records_as_group
from qcd1.crosscheck.reading.tables import ROW_NAME, Item
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model import InputError


def from_pandas(content: Item, renaming: Renaming) -> Item:
    """Return the table in any orientation of `to_json` or `to_dict`; all else stays as it is."""
    if not isinstance(content, dict) or not content:
        return content
    if content.keys() == {"schema", "data"} and isinstance(content["data"], list):  # "table"
        return [_without_index(row) for row in content["data"]]
    if content.keys() - {"index"} == {"columns", "data"}:
        return _from_split(content)
    if not _is_grid_of_cells(content):
        return content

    # "columns" and "index" look alike. The keys that mean nothing are those of the rows.
    inner = list(content.values())
    if not _names_anything(inner[0], renaming):
        return _from_columns(content, index=list(inner[0]))
    states_parameters = any("=" in str(key) for key in content)
    if not _names_anything(content, renaming) and not states_parameters:
        return _indexed(list(content), records_as_group(inner))
    return content


def _without_index(row: dict[str, Item]) -> dict[str, Item]:
    return {label: cell for label, cell in row.items() if label != "index"}


def _from_columns(content: dict[Item, Item], index: list[Item]) -> Group:
    """Return the table of pandas' orientation "columns"."""
    columns = []
    for label, cells in content.items():
        columns.append((str(label), objects([cells[key] for key in index])))
    return _indexed(index, Group(columns))


def _from_split(content: dict[str, Item]) -> Group:
    """Return the table of pandas' orientation "split"."""
    labels = content["columns"]
    rows = content["data"]
    if not all(isinstance(row, list) and len(row) == len(labels) for row in rows):
        raise InputError("each row of 'data' must have a cell for each of the 'columns'")
    columns = []
    for position, label in enumerate(labels):
        levels = label if isinstance(label, list) else [label]
        columns.append((" ".join(map(str, levels)), objects([row[position] for row in rows])))
    return _indexed(content.get("index", []), Group(columns))


def _is_grid_of_cells(content: dict[Item, Item]) -> bool:
    """Whether every entry is a dictionary of single cells, each with the same keys."""
    inner = list(content.values())
    for entry in inner:
        if not isinstance(entry, dict) or not entry or entry.keys() != inner[0].keys():
            return False
        if any(isinstance(cell, dict) or is_sequence(cell) for cell in entry.values()):
            return False
    return True


def _names_anything(keys: Iterable[Item], renaming: Renaming) -> bool:
    return any(renaming.one(str(key)).is_known for key in keys)


def _indexed(index: list[Item], group: Group) -> Group:
    """Return columns after their index, whose name JSON loses."""
    if not index:
        return group
    return Group([(ROW_NAME, objects(index)), *group.items])
