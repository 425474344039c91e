"""Time and memory of exact values on lattices, each in a fresh process."""

from measuring import header, in_fresh_process, report

SETUP = "import numpy, qcd1; qcd1.value('Z', nf=0, ns=2)"
STATIC = "nt=4, quarks='static', beta=6, nf=2, am=0.1"
STAGGERED = "quarks='staggered', nf=1, am=0.1"
CURVE = "mu_over_t=numpy.linspace(0.1, 3, 10)"
CASES = {
    "static SU(3), 512 × 4": f"qcd1.value('density', ns=512, {STATIC}, mu_over_t=1.5)",
    "static U(3), 512 × 4": f"qcd1.value('polyakov', ns=512, {STATIC}, mu_over_t=1.5, group='U')",
    "static SU(4), 512 × 4": f"qcd1.value('density', ns=512, {STATIC}, mu_over_t=1.5, nc=4)",
    "staggered, 4 × 4": f"qcd1.value('density', ns=4, nt=4, {STAGGERED}, amu=0.5)",
    "staggered, 4 × 1000": f"qcd1.value('density', ns=4, nt=1000, {STAGGERED}, amu=0.5)",
    "staggered, 1000 × 4": f"qcd1.value('density', ns=1000, nt=4, {STAGGERED}, amu=0.5)",
    "staggered, 6 × 6": f"qcd1.value('density', ns=6, nt=6, {STAGGERED}, amu=0.5)",
    "staggered, 6 × 1000": f"qcd1.value('density', ns=6, nt=1000, {STAGGERED}, amu=0.5)",
    "the formula of Z, 4 × 8": f"qcd1.formula('Z', ns=4, nt=8, {STAGGERED})",
}


def least_time(statement: str) -> float:
    """Return the best of three times."""
    return min(in_fresh_process(SETUP, statement)[0] for _ in range(3))


def main() -> None:
    """Print the tables of docs/performance.md."""
    header()
    small, large = (
        least_time(f"qcd1.value('density', ns={ns}, {STATIC}, mu_over_t=1.5)") for ns in (8, 10**6)
    )
    detail = f"{large:.2f} s against {small:.2f} s"
    report("static quarks, 10⁶ sites against 8", large / small, "≤", 10, detail)
    point = least_time(CASES["staggered, 4 × 4"])
    curve = least_time(f"qcd1.exact('density', ns=4, nt=4, {STAGGERED}, {CURVE})")
    detail = f"{curve:.2f} s against {point:.2f} s"
    report("staggered quarks on 4 × 4, ten values of μ against one", curve / point, "≤", 2, detail)

    print("\n| Case | Time | Memory |\n|---|---|---|")
    for name, statement in CASES.items():
        seconds, peak, _ = in_fresh_process(SETUP, statement)
        print(f"| {name} | {seconds:.1f} s | {peak:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
