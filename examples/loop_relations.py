"""The quark number from Polyakov loops at N_f = 4, which the paper does not reach."""

import sympy

from qcd1 import crosscheck, symbolic
from qcd1.model import Model

NF = 4
mu = sympy.Symbol("mu")


def loops(winding: int) -> sympy.Expr:
    """Return ⟨e^{ωμ/T} tr P^ω − e^{−ωμ/T} tr P†^ω⟩."""
    forward, backward = (symbolic.mean(f"polyakov:{w}") for w in (winding, -winding))
    return sympy.exp(winding * mu) * forward - sympy.exp(-winding * mu) * backward


# The shortest sum, and the same written out as a relation of our own.
shortest = symbolic.short_sum(NF)
written_out = sum(c.expr * loops(w) for w, c in shortest.coefficients.items())
confirmed = symbolic.relation(sympy.Eq(symbolic.mean("density"), written_out), NF)

# A guess that fails, and two sets of windings: one too small, and one of odd windings only.
guess = symbolic.relation(symbolic.mean("density") - loops(1), NF, chiral=True)
too_few = symbolic.short_sum(NF, [1, 2, 3, 4])
odd = symbolic.short_sum(NF, [1, 3, 5, 7, 9], chiral=True)

# All sums from one Monte Carlo run, beside the density that it measures directly.
measured = crosscheck.simulate_sums(Model(NF, am=0.1, mu_over_t=0.3), short=True, seed=1)

if __name__ == "__main__":
    print(shortest, confirmed, guess, too_few, odd, measured, sep="\n\n")
