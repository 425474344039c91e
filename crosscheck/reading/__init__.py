"""Reading the files and arrays that users bring. Nothing in them is evaluated or unpickled.

There are three steps. A reader in `formats` gives neutral `tables` of cells with their places.
`naming` gives each column a meaning, and finds the parameters around them. `building` then makes
the `dataset`. `account` records what became of every line and column.
"""
