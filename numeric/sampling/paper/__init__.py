"""The samplers of the paper's model: a tuned kernel, and the paper's own algorithms in numpy."""
