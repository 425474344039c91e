"""The family of lattices in 1+1 dimensions."""
