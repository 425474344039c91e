"""The parts of an appendix: what it is asked for, its sections, and its table."""
