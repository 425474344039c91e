"""The definitions in arbitrary precision, which are the oracle for the kernels."""
