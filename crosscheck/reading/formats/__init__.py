"""The first step of reading: from a file or a Python object to neutral tables."""
