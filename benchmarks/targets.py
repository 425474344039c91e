"""The drift of `qcd1.target` for SU(3), against one written by hand in numpy."""

import numpy as np
from measuring import best_times, header, report

import qcd1

NF, MASS, Z = 2, 2 * np.cosh(2 * np.arcsinh(0.1)), np.exp(1.0)


def by_hand(angles: np.ndarray) -> np.ndarray:
    """Return the drift, with two exponentials a point and no sum over a short axis."""
    x1, x2 = np.exp(1j * angles[..., 0]), np.exp(1j * angles[..., 1])
    x3 = 1 / (x1 * x2)
    forces = []
    for x in x1, x2, x3:
        forward = Z * x
        backward = 1 / forward
        forces.append(NF * (forward - backward) / (MASS + forward + backward))
    r12, r13, r23 = (x1 + x2) / (x1 - x2), (x1 + x3) / (x1 - x3), (x2 + x3) / (x2 - x3)
    last = forces[2] - r13 - r23
    return 1j * np.stack([forces[0] + r12 + r13 - last, forces[1] - r12 + r23 - last], axis=-1)


def compare(figure: str, shape: tuple[int, ...], calls: int, limit: float) -> None:
    """Report the ratio of the two times, after checking that the results are the same."""
    drift = qcd1.target(nf=NF, am=0.1, mu_over_t=1).drift
    angles = np.random.default_rng(1).normal(size=(*shape, 2)) @ [1.5, 0.2j]
    np.testing.assert_allclose(drift(angles), by_hand(angles), rtol=1e-8)
    ours, theirs = best_times(
        lambda: [drift(angles) is None for _ in range(calls)],
        lambda: [by_hand(angles) is None for _ in range(calls)],
        repeats=15,
    )
    detail = f"{ours / calls * 1e6:.0f} µs against {theirs / calls * 1e6:.0f} µs"
    report(figure, ours / theirs, "≤", limit, detail)


def compare_scaled() -> None:
    """Report the cost of numbers that need an exponent of their own."""
    near, far = (qcd1.target(nf=NF, am=0.1, mu_over_t=mu).drift for mu in (1, 300))
    angles = np.random.default_rng(1).normal(size=(10**4, 2, 2)) @ [1.5, 0.2j]
    scaled, plain = best_times(lambda: far(angles + 300j), lambda: near(angles), repeats=100)
    detail = f"{scaled * 1e6:.0f} µs against {plain * 1e6:.0f} µs"
    report("10⁴ points at Im θ = μ/T = 300, over μ/T = 1", scaled / plain, "≤", 5, detail)


if __name__ == "__main__":
    header()
    compare("the SU(3) drift on 10⁴ points", (10**4, 2), 20, 1.2)
    compare("the same on one point", (2,), 1000, 3)
    compare_scaled()
