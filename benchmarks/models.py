"""The cost of an independent sample in other models, and of a mean of high degree."""

import time
from collections.abc import Sequence

from measuring import best_times, header, report

from qcd1 import numeric, symbolic
from qcd1.model import Model

QUANTITIES = ("density", "condensate", "polyakov")
POINT = {"am": 0.1, "mu_over_t": 1}
SAMPLES = 10**7
PAPER = Model(5, **POINT)
MODELS = {
    "SU(3), β = 1": (Model(5, beta=1, **POINT), 3),
    "SU(3), β = 1 + 0.5i": (Model(5, beta="1+0.5i", **POINT), 5),
    "SU(3), μ/T = 1 + 0.3i": (Model(5, am=0.1, mu_over_t="1+0.3i"), 5),
    "SU(3), two masses": (Model(mu_over_t=1, flavours=3 * ["am=0.1"] + 2 * ["am=0.3"]), 5),
    "SU(3), five masses": (Model(mu_over_t=1, flavours=[{"am": k / 10} for k in range(1, 6)]), 5),
    "SU(2)": (Model(5, nc=2, **POINT), 3),
    "SU(4)": (Model(5, nc=4, **POINT), 25),
    "SU(6)": (Model(5, nc=6, **POINT), 80),
}


def race(model: Model, quantities: Sequence[str]) -> list[tuple[float, float]]:
    """Return the nanoseconds a sample and τ_int of `polyakov`: the paper's model, then another."""
    taus = {}

    def job(key: int, own: Model, names: Sequence[str]):
        def run() -> None:
            found = numeric.simulate(own, names, samples=SAMPLES, seed=1, threads=1)
            taus[key] = found["polyakov"].tau_int

        return run

    times = best_times(job(0, PAPER, QUANTITIES), job(1, model, quantities), repeats=4)
    return [(seconds / SAMPLES * 1e9, taus[key]) for key, seconds in enumerate(times)]


def main() -> None:
    """Print the tables of docs/performance.md."""
    header()
    for name, (model, target) in MODELS.items():
        (paper, paper_tau), (own, tau) = race(model, QUANTITIES)
        detail = f"{own:.0f} ns × {tau:.2f} against {paper:.1f} ns × {paper_tau:.2f}"
        report(name, own * tau / (paper * paper_tau), "≤", target, detail)
    (paper, _), (own, _) = race(PAPER, (*QUANTITIES, "|tr(P)|^2"))
    report("SU(3), with \\|tr P\\|²", own / paper, "≤", 1.5, f"{own:.1f} ns against {paper:.1f} ns")
    start = time.perf_counter()
    symbolic.value("(tr(P) + tr(P^-1))^12", Model(12, beta="1+i", **POINT))
    print(f"\nA mean of degree 12 in the traces: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    main()
