"""The second step of reading: a meaning for every column, and the parameters around them."""
