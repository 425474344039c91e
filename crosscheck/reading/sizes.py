"""The limits on a source, each of which is checked before the work that it bounds.

The costs in memory are measured, and cover reading and judging.
"""

from qcd1.crosscheck.reading.advice import CHAIN
from qcd1.model import InputError, limits
from qcd1.model.memory import require_memory

DEEPEST = 32
"""How far groups may nest."""
_BYTES_PER_DOUBLE = 8
_BYTES_PER_MEASUREMENT = 32
_BYTES_PER_ESTIMATE = 2400
_BYTES_PER_JSON_ITEM = 200
_COPIES_OF_JSON = 6
_COPIES_OF_WORKBOOK = 10
_BYTES_PER_CELL = 300


def require_bytes(size: int) -> None:
    """Refuse a file beyond the stated limit."""
    if size > limits.FILE_BYTES:
        raise InputError(
            f"it holds more than {limits.FILE_BYTES // 10**9} GB; thin or bin the data"
        )


def require_rows(rows: int) -> None:
    """Refuse a table of estimates beyond the stated limit."""
    if rows > limits.TABLE_ROWS:
        raise InputError(f"more than {limits.TABLE_ROWS:,} rows; for a history, add {CHAIN}")


def require_depth(depth: int) -> None:
    """Refuse groups that nest too deeply."""
    if depth > DEEPEST:
        raise InputError(f"its groups nest more than {DEEPEST} deep, or refer to themselves")


def require_room_to_load(size: int) -> None:
    """Refuse arrays of a size in bytes that the limit or the memory does not allow."""
    require_bytes(size)
    require_memory(size, "its arrays", "thin or bin the data")


def require_room_for_history(count: int) -> None:
    """Refuse more measurements, loaded already, than the memory can analyse."""
    needed = _BYTES_PER_MEASUREMENT * count
    require_memory(needed, f"its {count:,} measurements", "thin or bin the data")


def require_room_for_text(numbers: int) -> None:
    """Refuse a text whose numbers the memory cannot hold, even as doubles."""
    require_memory(_BYTES_PER_DOUBLE * numbers, "its numbers", "thin or bin the data")


def require_room_for_estimates(count: int) -> None:
    """Refuse a table that the memory cannot hold."""
    require_memory(_BYTES_PER_ESTIMATE * count, f"its {count:,} values", "validate them in parts")


def require_room_for_workbook(size: int) -> None:
    """Refuse a workbook that unpacks to more bytes than the limit or the memory allows."""
    require_bytes(size)
    what = f"a workbook that unpacks to {size / 1e6:,.0f} MB"
    require_memory(_COPIES_OF_WORKBOOK * size, what, "save the data as CSV")


def require_room_for_cells(count: int) -> None:
    """Refuse a sheet whose cells the memory cannot hold as text."""
    what = f"a sheet of {count:,} cells"
    require_memory(_BYTES_PER_CELL * count, what, "delete the rows and columns that are no data")


def require_room_for_json(size: int, items: int) -> None:
    """Refuse JSON that the memory cannot hold. Each of its `items` becomes a Python object."""
    needed = _COPIES_OF_JSON * size + _BYTES_PER_JSON_ITEM * items
    remedy = "save the data as .npz, HDF5 or plain text, or thin them"
    require_memory(needed, f"its {size / 1e6:,.0f} MB of JSON", remedy)
