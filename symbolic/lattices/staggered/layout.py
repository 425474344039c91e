"""Which lattices of staggered quarks can be solved, and in which direction."""

from typing import NamedTuple

from qcd1.model import InputError, Model
from qcd1.model.errors import NoValueError
from qcd1.model.options import Option
from qcd1.symbolic.lattices.staggered.rows import Strip

MOST_COLOURS = 6
LONGEST = 1000
WIDTH_IN_DOUBLES = 6
_MOST_COLOURS_IN_DOUBLES = 3
_LONGEST_FOR_PARTS = {2: 64, 4: 16}
"""By N_t, the largest N_s with values of Z_b. A strip across the time needs N_s + 1 values of Z."""


class Layout(NamedTuple):
    """A lattice as a strip of some `length`."""

    strip: Strip
    length: int
    in_doubles: bool


def widest_proven(nc: int, group: str) -> int:
    """Return the largest width whose blocks have a few hundred states, and so suit balls."""
    if group == "U" and nc <= 2:
        return 10 if nc == 1 else 6
    return 4 if nc <= 4 else 2


def layout_of(model: Model) -> Layout:
    """Return how a model is solved, or raise `InputError` with the cases that can be."""
    assert model.ns is not None
    _require_solvable(model)
    ns, nt = model.ns, model.nt
    has_baryons = model.group == "SU"
    widest = widest_proven(model.nc, model.group)
    if not has_baryons:  # then nothing tells the two directions apart
        ns, nt = sorted((ns, nt))
    along_time = Strip(model.nc, has_baryons, ns, is_across_time=False)
    if ns <= widest:
        return Layout(along_time, nt, in_doubles=False)
    if nt <= widest:
        return Layout(Strip(model.nc, has_baryons, nt, is_across_time=True), ns, in_doubles=False)
    has_doubles = model.nc <= _MOST_COLOURS_IN_DOUBLES and widest < WIDTH_IN_DOUBLES
    if has_doubles and ns == WIDTH_IN_DOUBLES:
        return Layout(along_time, nt, in_doubles=True)
    remedy = f"ns or nt must be at most {widest}"
    if has_doubles:
        remedy += f", or ns must be {WIDTH_IN_DOUBLES}"
    raise InputError(
        f"{model.ns} x {model.nt} is too wide for staggered quarks of {model.group}({model.nc}); "
        f"{remedy}"
    )


def require_canonical_parts(layout: Layout, purpose: str) -> None:
    """Raise `NoValueError` unless the Z_b can be told apart within the limit on work."""
    if not layout.strip.is_across_time:
        return
    nt = layout.strip.width
    longest = _LONGEST_FOR_PARTS[nt]
    if layout.length > longest:
        raise NoValueError(f"for {purpose} at nt = {nt}, ns must be at most {longest}")


def _require_solvable(model: Model) -> None:
    assert model.ns is not None
    if model.nf != 1 or model.beta:
        raise InputError(
            "staggered quarks can be solved only at nf = 1 and beta = 0; "
            f"{Option('quarks', 'static')} can be at any nf and beta"
        )
    if model.ns % 2:
        raise InputError(f"ns must be even for staggered quarks, not {model.ns}")
    if model.nc > MOST_COLOURS:
        raise InputError(f"nc must be at most {MOST_COLOURS} for staggered quarks, not {model.nc}")
    if max(model.ns, model.nt) > LONGEST:
        raise InputError(f"ns and nt must be at most {LONGEST} for staggered quarks")
