"""The options that make a model a lattice in 1+1 dimensions; docs/lattices.md defines it."""

from typing import NamedTuple

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import Number, shown, whole_number
from qcd1.model.options import Option
from qcd1.model.weights.options import Parsed

STATIC = "static"
STAGGERED = "staggered"
QUARKS = (STATIC, STAGGERED)
_ONLY_QUARKS = "heavy-dense"
"""The one named model that has no gauge term of its own, and so can stand at each site."""


class LatticeOptions(NamedTuple):
    """N_s, and how the quarks move. Both are None for one link."""

    ns: int | None
    quarks: str | None


def quark_kind(text: object) -> str | None:
    """Return "static" or "staggered" if some text says so, in any letter case."""
    kind = str(text).strip().lower()
    return kind if kind in QUARKS else None


def require_quark_kind(text: object) -> str:
    """Return `quark_kind`, or raise `InputError`."""
    if kind := quark_kind(text):
        return kind
    raise InputError(f"quarks must be {' or '.join(QUARKS)}, not {shown(text)}")


def lattice_options(ns: Number | None, quarks: str | None, parsed: Parsed) -> LatticeOptions:
    """Check the options of a lattice against the others, which are `parsed` already."""
    if ns is None:
        if quarks is not None:
            raise InputError(
                f"{Option('quarks')} is for a lattice; give its spatial sites with {Option('ns')}"
            )
        return LatticeOptions(None, None)
    sites = whole_number(ns, "ns", 2, limits.NS, "lattices")
    if quarks is None and parsed.nf:
        raise InputError(
            f"say how the quarks move on the lattice, with {Option('quarks', STATIC)} or "
            f"{Option('quarks', STAGGERED)}"
        )
    kind = STATIC if quarks is None else require_quark_kind(quarks)
    _require_wilson_action(parsed)
    if not parsed.nf:  # without quarks there is one theory, which must have one set of parameters
        return LatticeOptions(sites, STATIC)
    has_one_real_mass = parsed.mass.is_real and not (parsed.flavours or parsed.hops or parsed.named)
    if kind == STAGGERED and not has_one_real_mass:
        raise InputError(
            f"staggered quarks have one real mass, {Option('am')}; other quark weights need "
            f"{Option('quarks', STATIC)}"
        )
    return LatticeOptions(sites, kind)


def _require_wilson_action(parsed: Parsed) -> None:
    if parsed.betas:
        raise InputError(
            f"a lattice has the Wilson action; give {Option('beta')} instead of beta1 and beta2"
        )
    if parsed.named and parsed.named[0] != _ONLY_QUARKS:
        raise InputError(
            f"{parsed.named[0]} is a model of one link; of the named models, only {_ONLY_QUARKS} "
            "can stand on a lattice"
        )
    if parsed.nt < 2:
        raise InputError("nt must be at least 2 on a lattice")
