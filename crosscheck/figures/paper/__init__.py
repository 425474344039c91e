"""The twelve figures of the paper."""
