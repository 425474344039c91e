"""The speed of the Monte Carlo layer, against the paper's algorithm."""

import re
import sys

import baseline
import numba
import numpy as np
from measuring import QCD1, best_times, command, header, in_fresh_process, report

from qcd1 import numeric, symbolic
from qcd1.model import Model
from qcd1.numeric.sampling.paper import kernels

QUANTITIES = ["density", "condensate", "polyakov"]
SAMPLES, BINS, BIN_LENGTH = 5 * 10**7, 200, 20_000


def model_at(nf: int) -> Model:
    """Return the point of the benchmark."""
    return Model(nf, am="0.1", mu_over_t=1)


def race(nf: int) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the seconds per subset and the variance of `density` per subset: baseline, qcd1."""
    model, found = model_at(nf), {}

    def slow() -> None:
        generator = np.random.default_rng(1)
        found["bins"] = baseline.sample(generator, nf, model.muc_float, 1.0, 2, BINS, BIN_LENGTH)

    def fast() -> None:
        found["run"] = numeric.simulate(model, QUANTITIES, samples=SAMPLES, seed=1, threads=1)

    slow_time, fast_time = best_times(slow, fast, repeats=3)
    signed, sign = found["bins"][:, :3], found["bins"][:, 3:]
    means = signed.sum(axis=0) / sign.sum()
    errors = (signed - means * sign).std(axis=0, ddof=1) / sign.mean() / BINS**0.5
    exact = [float(value) for value in symbolic.values(QUANTITIES, model).values()]
    assert (abs(means - exact) < 4 * errors).all(), "the baseline is wrong"
    count = BINS * BIN_LENGTH
    return (
        (slow_time / (count + BIN_LENGTH), errors[0] ** 2 * count),
        (fast_time / SAMPLES, found["run"]["density"].error ** 2 * SAMPLES),
    )


def packed_instructions() -> str:
    """Count the arithmetic on whole x86 vectors in each part of the kernel."""
    fresh = numba.njit(error_model="numpy", _nrt=False)(kernels.advance.py_func)
    fresh.compile(kernels.advance.signatures[0])  # a cached kernel shows no assembly
    counts = []
    for name in (
        "_determinant",
        "_power",
        "_trialities",
        "_thermodynamics",
        "_phases",
        "_monomial",
        "step",
    ):
        function = getattr(kernels, name)
        assembly = function.inspect_asm(function.signatures[0])
        packed, scalar = (
            len(re.findall(rf"\bv(?:mul|add|sub|div|fn?m\w+){kind}d\b", assembly)) for kind in "ps"
        )
        counts.append(f"`{name}` {packed}:{scalar}")
    return ", ".join(counts)


def main() -> None:
    """Print the table of docs/performance.md."""
    header()
    for nf, target in (5, 100), (12, 500):
        (slow, slow_variance), (fast, fast_variance) = race(nf)
        times = f"{slow * 1e9:.0f} ns against {fast * 1e9:.1f} ns"
        if nf == 5:
            report("subsets per second, N_f = 5", slow / fast, "≥", 20, times)
        gain, detail = (
            slow_variance / fast_variance,
            f"{times}, at 1/{slow_variance / fast_variance:.0f} of the variance",
        )
        report(
            f"1/(error² × time) for `density`, N_f = {nf}", gain * slow / fast, "≥", target, detail
        )

    def on(threads: int):
        return lambda: numeric.simulate(
            model_at(5), QUANTITIES, samples=SAMPLES, seed=1, threads=threads
        )

    one, two = best_times(on(1), on(2), repeats=15)
    report("two threads against one", one / two, "≥", 1.8, f"{one:.2f} s against {two:.2f} s")

    setup = "from qcd1 import crosscheck, numeric; from qcd1.model import Model"
    run = f"numeric.simulate({model_at(5)!r}, {QUANTITIES}, samples={{}}, seed=1)"
    call = f"print(crosscheck.compare({run}))"
    (_, short, _), (_, long, table) = (in_fresh_process(setup, call.format(10**k)) for k in (7, 9))
    report(
        "peak memory, 10⁹ subsets against 10⁷",
        long / short,
        "≤",
        1.1,
        f"{long:.0f} MB against {short:.0f} MB",
    )

    floor, second = best_times(
        command(sys.executable, "-c", "import numba"),
        command(
            QCD1, "simulate", *QUANTITIES, "--nf=5", "--am=0.1", "--mu-over-t=1", "--samples=1e5"
        ),
    )
    detail = f"{second:.2f} s against {floor:.2f} s"
    report("a second `qcd1 simulate`, against `import numba`", second / floor, "≤", 4, detail)
    print(f"\n{table}\n\nVector to scalar arithmetic in the assembly: {packed_instructions()}")


if __name__ == "__main__":
    main()
