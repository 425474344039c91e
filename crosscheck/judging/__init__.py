"""Judging users' data: pulls, the verdict on them, and hints."""

import lazy_loader

# Stored results name `qcd1.crosscheck.judging.CheckedValue`.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, submod_attrs={"pulls": ["CheckedValue"]}
)
