"""The action and the observables on lattices in 1+1 dimensions; docs/lattices.md defines them."""
