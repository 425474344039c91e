"""The Polyakov susceptibility, from the three means that it is made of."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from qcd1.model.quantities import Quantity
from qcd1.numeric.sampling.chains import Chains, Estimator
from qcd1.numeric.sampling.lanes import RESIDUAL, SUM_DENOMINATOR, SUM_RESIDUAL, SUM_SQUARE
from qcd1.numeric.sampling.ratios import Part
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
    tallies = chains.tally[parts]
    offsets = tallies[:, SUM_RESIDUAL].sum(axis=1) / tallies[0, SUM_DENOMINATOR].sum()
    _, loop, antiloop = centres[parts] + offsets

    # The estimators' factors are not yet in these means.
    of_product, of_loop, of_antiloop = (estimators[k].factor for k in parts)
    of_both = of_loop * of_antiloop
    coefficients = np.array([of_product, -of_both * antiloop, -of_both * loop])
    centre = coefficients @ centres[parts] + of_both * loop * antiloop
    tally = _combined_tally(tallies, coefficients, chains.lengths.sum())
    cancelling = sum(estimators[k].cancelling for k in parts) + abs(centres[parts[0]])
    # The chains have run, so no channels are needed.
    susceptibility = Estimator(_NAME, numerator=0, denominator=0, cancelling=float(cancelling))

    all_estimators = [*estimators, susceptibility]
    kept = _reported([*names, _NAME], wanted)
    history = chains.history
    if history is not None:
        steps = history[:, parts[0]].copy()
        steps[:, RESIDUAL] = np.einsum("p,spc->sc", coefficients, history[:, parts, RESIDUAL])
        history = np.concatenate([history, steps[:, None]], axis=1)[:, kept]
    all_tallies = np.concatenate([chains.tally, tally[None]])
    return (
        dataclasses.replace(chains, tally=all_tallies[kept], history=history),
        [all_estimators[k] for k in kept],
        np.append(centres, centre)[kept],
    )


def _reported(names: Sequence[str], wanted: Sequence[Quantity]) -> list[int]:
    """Return the indices of the wanted estimators in order, and then of a user's observables."""
    places = {quantity.name: place for place, quantity in enumerate(wanted)}
    kept = [k for k, name in enumerate(names) if name in places or name not in SUSCEPTIBILITY_PARTS]
    return sorted(kept, key=lambda k: places.get(names[k], len(places)))


def _combined_tally(tallies: Array, coefficients: Array, samples: int) -> Array:
    """Return the tally of a linear combination of estimators, with the τ_int of the first."""
    first = tallies[0]
    combined: Array = first.copy()
    combined[SUM_RESIDUAL] = coefficients @ tallies[:, SUM_RESIDUAL]
    squares = combined[SUM_SQUARE]
    squares.real = _squares_keeping_tau(first, combined, np.real, samples)
    if np.iscomplexobj(squares):
        squares.imag = _squares_keeping_tau(first, combined, np.imag, samples)
    return combined


def _deviations(tally: Array) -> Array:
    """Return each chain's sum of numerator − result × denominator."""
    residuals, denominators = tally[SUM_RESIDUAL], tally[SUM_DENOMINATOR]
    return np.asarray(residuals - residuals.sum() / denominators.sum() * denominators)


def _squares_keeping_tau(old: Array, new: Array, part: Part, samples: int) -> float:
    """Return the sum of squares a chain that gives a `new` tally the τ_int of an `old` one.

    τ_int is a ratio of the scatter between chains to that between samples, so the second is scaled
    as the first has changed.
    """
    old_deviations = part(_deviations(old))
    new_deviations = part(_deviations(new))
    scale = 0
    if old_deviations.any():
        scale = (new_deviations @ new_deviations) / (old_deviations @ old_deviations)
    old_spread = part(old[SUM_SQUARE]).sum() - part(old[SUM_RESIDUAL]).sum() ** 2 / samples
    squares = old_spread * scale + part(new[SUM_RESIDUAL]).sum() ** 2 / samples
    return float(squares / len(new_deviations))
