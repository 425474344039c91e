"""The Monte Carlo on the links of a lattice, for static and for staggered quarks."""
