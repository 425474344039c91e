"""Parquet files, which are measured before they are loaded."""

from typing import IO

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.formats.hdf5 import are_complex_parts
from qcd1.crosscheck.reading.formats.streams import through_library
from qcd1.crosscheck.reading.tables import Item


def parquet_frame(stream: IO[bytes], chain: bool) -> Item:
    """Return the data frame in a Parquet file."""
    with through_library("Parquet"):
        import pyarrow.parquet

        metadata = pyarrow.parquet.read_metadata(stream)
        if not chain:
            sizes.require_rows(metadata.num_rows)
        _require_room(stream, metadata)
        return _frame(pyarrow.parquet.ParquetFile(stream).read())


def _require_room(stream: IO[bytes], metadata: Item) -> None:
    """Refuse a file whose numbers and text would not fit once they are unpacked."""
    import pyarrow.compute
    import pyarrow.parquet

    chunks = []
    for number in range(metadata.num_row_groups):
        group = metadata.row_group(number)
        chunks += [group.column(k) for k in range(group.num_columns)]
    texts = [chunk for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"]
    size = sum(8 * chunk.num_values for chunk in chunks)  # a double or a pointer for each cell
    sizes.require_room_to_load(size + sum(chunk.total_uncompressed_size for chunk in texts))

    # That counts a repeated text only once. Its copies can be counted without making them.
    names = sorted({chunk.path_in_schema for chunk in texts})
    text_table = pyarrow.parquet.ParquetFile(stream, read_dictionary=names).read(names)
    for column in text_table.columns:
        if pyarrow.types.is_dictionary(column.type):
            for piece in column.chunks:
                lengths = pyarrow.compute.binary_length(piece.dictionary).take(piece.indices)
                size += lengths.sum(min_count=0).as_py()
    sizes.require_room_to_load(size)


def _frame(table: Item) -> Item:
    """Return a table as a data frame, in which a struct of two parts is a complex number."""
    import pyarrow

    complex_columns = {}
    for k, field in enumerate(table.schema):
        is_struct = pyarrow.types.is_struct(field.type)
        if is_struct and are_complex_parts(part.name for part in field.type):
            real, imag = table.column(k).flatten()
            complex_columns[field.name] = real.to_numpy() + 1j * imag.to_numpy()
            # Arrow has no complex type, so the real part holds the column's place for now.
            table = table.set_column(k, field.name, real)
    frame = table.to_pandas()
    for name, cells in complex_columns.items():
        frame[name] = cells
    for key, text in (table.schema.metadata or {}).items():
        if not text.startswith(b"{"):  # libraries keep their own records there, as JSON
            frame.attrs[key.decode(errors="replace")] = text.decode(errors="replace")
    return frame
