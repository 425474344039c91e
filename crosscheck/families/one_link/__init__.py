"""The family of the paper's model: one link, with any weight that factorises."""
