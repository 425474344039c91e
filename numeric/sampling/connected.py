"""The Polyakov susceptibility, from the three means that it is made of."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from qcd1.model.quantities import Quantity
from qcd1.numeric.sampling.chains import Chains, Estimator
from qcd1.numeric.sampling.lanes import RESIDUAL, SUM_DENOMINATOR, SUM_RESIDUAL, SUM_SQUARE
from qcd1.numeric.sampling.settings import SUSCEPTIBILITY_PARTS
from qcd1.presenting.arrays import Array

_NAME = "polyakov_susceptibility"


def with_susceptibility(
    chains: Chains, estimators: Sequence[Estimator], centres: Array, wanted: Sequence[Quantity]
) -> tuple[Chains, list[Estimator], Array]:
    """Return a run with the susceptibility in its place, and without parts that nobody asked for.

    ⟨t t̄⟩ − ⟨t⟩⟨t̄⟩ is the mean of (t − ⟨t⟩)(t̄ − ⟨t̄⟩), whose residuals are linear in those of the
    parts. Its τ_int is that of t t̄, since the sums of squares are not.
    """
    names = [estimator.name for estimator in estimators]
    parts = [names.index(name) for name in SUSCEPTIBILITY_PARTS]
    tally = chains.tally[parts]
    denominators = tally[0, SUM_DENOMINATOR]
    offsets = tally[:, SUM_RESIDUAL].sum(axis=1) / denominators.sum()
    _, up, down = centres[parts] + offsets
    factors = np.array([estimators[k].factor for k in parts])
    shares = np.array([factors[0], -factors[1] * factors[2] * down, -factors[1] * factors[2] * up])
    centre = shares @ centres[parts] + factors[1] * factors[2] * up * down
    own = tally[0].copy()
    own[SUM_RESIDUAL] = shares @ tally[:, SUM_RESIDUAL]
    old, new = (
        t[SUM_RESIDUAL] - t[SUM_RESIDUAL].sum() / denominators.sum() * denominators
        for t in (tally[0], own)
    )
    for part in (np.real, np.imag) if np.iscomplexobj(own) else (np.real,):
        part(own[SUM_SQUARE])[:] = _squares(part(tally[0]), part(own), part(old), part(new), chains)
    cancelling = sum(estimators[k].cancelling for k in parts) + abs(centres[parts[0]])
    added = Estimator(_NAME, 0, 0, 1.0, float(cancelling))
    places = {quantity.name: k for k, quantity in enumerate(wanted)}
    every = [*estimators, added]
    kept = [
        k for k, e in enumerate(every) if e.name in places or e.name not in SUSCEPTIBILITY_PARTS
    ]
    kept.sort(key=lambda k: places.get(every[k].name, len(places)))
    history = chains.history
    if history is not None:
        steps = history[:, parts[0]].copy()
        steps[:, RESIDUAL] = np.einsum("p,spc->sc", shares, history[:, parts, RESIDUAL])
        history = np.concatenate([history, steps[:, None]], axis=1)[:, kept]
    whole = np.concatenate([chains.tally, own[None]])[kept]
    changed = dataclasses.replace(chains, tally=whole, history=history)
    return changed, [every[k] for k in kept], np.append(centres, centre)[kept]


def _squares(before: Array, after: Array, old: Array, new: Array, chains: Chains) -> float:
    """Return a chain's sum of squares that keeps τ_int, when its deviations change."""
    samples = chains.lengths.sum()
    spread = before[SUM_SQUARE].sum() - before[SUM_RESIDUAL].sum() ** 2 / samples
    scale = (new @ new) / (old @ old) if old.any() else 0
    return float((spread * scale + after[SUM_RESIDUAL].sum() ** 2 / samples) / len(new))
