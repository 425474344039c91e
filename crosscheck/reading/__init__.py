"""Reading the files and arrays that users bring. Nothing in them is evaluated or unpickled.

There are three steps, each of which returns its result with its own `notes`. A reader in `formats`
gives neutral `tables` of cells with their places. `naming` gives each column a meaning, and finds
the parameters around them. `building` then makes the `dataset`. `sources` runs all three.
"""
