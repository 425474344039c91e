"""The first step of reading: from a file or a Python object to neutral tables.

`detection` looks at a source and sends it along one of two roads.

Text goes to `text`. There `layout` and `headers` find the separator and the names, `splitting` cuts
each line into cells, and `sorting` takes it for a row (`grids`), a result `name = value`
(`summaries`, `logs`) or a comment (`remarks`). Nested `lists` and the `sheets` of a workbook
(`excel`, `opendocument`) are first rewritten as such lines.

Everything else has names of its own, and becomes nested `groups`: Python objects, `binary` files,
`hdf5`, `parquet` and JSON `documents`. `trees` walks through those groups, and `arrays` lays the
arrays of each side by side.
"""
