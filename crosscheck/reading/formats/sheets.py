"""Workbooks and Parquet files, which pandas opens."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.advice import reworded
from qcd1.crosscheck.reading.formats.text import NoRowsError
from qcd1.crosscheck.reading.tables import Comment, Document
from qcd1.model import InputError
from qcd1.model.exact import shown

_PARTS = ("xl/", "content.xml")
_MEMORY_PER_BYTE = 10
"""What a workbook needs while it is open, for each byte of its unpacked parts."""


def is_workbook(stream: IO[bytes]) -> bool:
    """Whether a zip archive is a workbook. One that is too large to open is refused."""
    try:
        with zipfile.ZipFile(stream) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile:
        members = []
    stream.seek(0)
    if not any(member.filename.startswith(_PARTS) for member in members):
        return False
    sizes.require_room_to_load(_MEMORY_PER_BYTE * sum(member.file_size for member in members))
    return True


@contextmanager
def _opening(form: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ImportError:
        raise InputError(f'reading {form} needs the extra "qcd1[tables]"; install it') from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each engine has exceptions of its own
        raise InputError(
            f"cannot read it as {form} ({shown(str(error))}); is it cut off?"
        ) from None


def parquet_frame(stream: IO[bytes]) -> Any:
    """Return the data frame in a Parquet file."""
    with _opening("Parquet"):
        import pandas
        import pyarrow.parquet

        shape = pyarrow.parquet.read_metadata(stream)
        sizes.require_room_to_load(8 * shape.num_rows * shape.num_columns)
        return pandas.read_parquet(stream)


def read_workbook(stream: IO[bytes], read_text: Callable[[IO[bytes]], Document]) -> Document:
    """Read each sheet as a text. One without results states parameters for all the others."""
    with _opening("a workbook"):
        import pandas

        sheets = pandas.read_excel(stream, None, header=None, dtype=object, keep_default_na=False)
    workbook, settings = Document("a workbook", []), []
    for name, sheet in sheets.items():
        lines, place = _lines(sheet), f"sheet {shown(name)}"
        try:
            own = read_text(io.BytesIO("\n".join(lines).encode()))
        except NoRowsError:
            settings += [Comment(0, place, line) for line in lines if line.strip()]
            continue
        except InputError as error:
            raise reworded(error, "", f"{place}, ") from None
        for table in own.tables:
            table.keys, table.path = (name,), place if len(sheets) > 1 else ""
        workbook.tables += own.tables
        workbook.left_out += own.left_out
        for kind, numbers in own.other_lines.items():
            workbook.other_lines[kind] += numbers
    if not workbook.tables:
        raise InputError("no sheet holds a row of numbers; a formula counts by its saved value")
    for table in workbook.tables:
        table.comments += settings
    return workbook


def _lines(sheet: Any) -> list[str]:
    """Return a sheet as tab-separated text, without its empty columns."""
    rows = [[" ".join(str(cell).split()) for cell in row] for row in sheet.to_numpy()]
    filled = [k for k in range(sheet.shape[1]) if any(row[k] for row in rows)]
    return ["\t".join(row[k] for k in filled) for row in rows]
