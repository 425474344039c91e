"""The speed of the symbolic layer."""

import sys

import sympy
from measuring import QCD1, best_times, command, header, in_fresh_process, report

from qcd1 import symbolic
from qcd1.model import Model


def by_expansion(nf: int) -> sympy.Expr:
    """Return Z from the integrand in a sympy polynomial ring, as the constant term in x and y."""
    ring, a, z, x, y = sympy.ring("A z x y", sympy.ZZ)
    # Eigenvalues x, y and 1/(xy); each factor is multiplied by what clears its denominator.
    det = (a * z * x + z**2 * x**2 + 1) * (a * z * y + z**2 * y**2 + 1)
    det *= a * z * x * y + z**2 + (x * y) ** 2
    haar = -(((x - y) * (x**2 * y - 1) * (x * y**2 - 1)) ** 2)
    power = ring.one
    for _ in range(nf):
        power *= det
    centre, (mass, mu) = 2 * nf + 4, sympy.symbols("A mu")
    return sum(
        sympy.Rational(c * haar.get((0, 0, centre - i, centre - j)), 6)
        * mass**p
        * sympy.exp((q - 3 * nf) * mu)
        for (p, q, i, j), c in power.items()
        if (0, 0, centre - i, centre - j) in haar
    )


def main() -> None:
    """Print the figures of docs/performance.md beside their targets."""
    results = []
    (slow,) = best_times(lambda: results.append(by_expansion(12)), repeats=1)
    (fast,) = best_times(lambda: symbolic.formula("Z", 12))
    (as_sympy,) = best_times(
        lambda: (sympy.core.cache.clear_cache(), symbolic.formula("Z", 12).expr)
    )
    assert sympy.expand(symbolic.formula("Z", 12).expr.rewrite(sympy.exp) - results[0]) == 0
    header()
    detail = f"{slow:.1f} s against {fast * 1e3:.2f} ms; {as_sympy * 1e3:.0f} ms with `.expr`"
    report("Z at N_f = 12, against expanding in a sympy ring", slow / fast, "≥", 1000, detail)
    floor, formula, appendix = best_times(
        command(sys.executable, "-c", "import sympy"),
        command(QCD1, "formula", "Z", "--nf", "12"),
        command(QCD1, "appendix", "--nf", "1-12", "--chiral"),
    )
    for figure, time, target in (
        ("`formula Z --nf 12`", formula, 2),
        ("`appendix --nf 1-12 --chiral`", appendix, 5),
    ):
        report(
            f"{figure}, against `import sympy`",
            time / floor,
            "≤",
            target,
            f"{time:.2f} s against {floor:.2f} s",
        )

    print("\n| Z with general A, from call to LaTeX | Time | Peak memory |\n|---|---|---|")
    for nf in (12, 48, 200):
        statement = f"symbolic.formula('Z', {nf}).format('latex')"
        seconds, peak, _ = in_fresh_process("from qcd1 import symbolic", statement)
        print(f"| N_f = {nf} | {seconds:.3g} s | {peak:.0f} MB |")

    models = [Model(nf, muc_over_t=1, mu_over_t=mu) for nf in (1, 11, 12) for mu in (0.95, 1.05)]
    jobs = [
        lambda m=m, q=q: symbolic.value(q, m, 50) for m in models for q in ("Z_pq", "phase_full")
    ]
    slowest = max(best_times(*jobs, repeats=1))
    print(f"\n`Z_pq` and `phase_full` to 50 digits, 0.05 from μ_c/T: at most {slowest:.2f} s")


if __name__ == "__main__":
    main()
