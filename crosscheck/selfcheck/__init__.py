"""qcd1's own two layers against each other."""
