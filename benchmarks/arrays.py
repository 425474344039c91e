"""Exact values on arrays, against a user's own sum over a grid and a loop over `qcd1.value`."""

import tracemalloc
from collections.abc import Callable

import numpy as np
from measuring import best_times, header, report

import qcd1
from qcd1.model.quantities import Quantity
from qcd1.symbolic.evaluation.arrays.approximations import TOLERANCE, approximate
from qcd1.symbolic.evaluation.arrays.points import Points

LOOPED = 100
POINTS = 2000
AM, BETA, MU = np.linspace(0, 2, POINTS), np.linspace(0, 10, POINTS), np.linspace(0, 2, POINTS)
MAP = {"beta": np.linspace(0, 3, 200)[:, None], "kappa": np.linspace(0, 1, 200), "mu": 1}


def torus(side: int) -> tuple[np.ndarray, np.ndarray]:
    """Return tr P and the Haar weight on a grid over the eigenvalues of SU(3)."""
    first, second = np.exp(2j * np.pi * np.indices((side, side)).reshape(2, -1) / side)
    third = 1 / (first * second)
    return first + second + third, abs((first - second) * (first - third) * (second - third)) ** 2


def mean(weight: np.ndarray, trace: np.ndarray, haar: np.ndarray) -> np.ndarray:
    """Return ⟨tr P⟩ from a weight whose last axis runs over the grid."""
    return ((weight @ (haar * trace)) / (weight @ haar)).real


def hopping(h: np.ndarray, trace: np.ndarray) -> np.ndarray:
    """Return det(1 + hP)."""
    return 1 + h * trace + h**2 * trace.conj() + h**3


def grid_of_masses(side: int) -> np.ndarray:
    trace, haar = torus(side)
    kappa = np.exp(-2 * np.arcsinh(AM))[:, None]
    det = hopping(kappa * np.e, trace) * hopping(kappa / np.e, trace.conj())
    return mean(det * det * det, trace, haar)


def grid_of_betas(side: int) -> np.ndarray:
    trace, haar = torus(side)
    return mean(np.exp(BETA[:, None] / 6 * (trace + trace.conj())), trace, haar)


def real_grid_of_betas(side: int) -> np.ndarray:
    trace, haar = torus(side)
    return mean(np.exp(BETA[:, None] / 3 * trace.real), trace.real, haar)


def grid_of_chain(side: int) -> np.ndarray:
    trace, haar = torus(side)
    up, down = 1 + 0.1 * np.exp(MU)[:, None], 1 + 0.1 * np.exp(-MU)[:, None]
    return mean(np.exp(up * trace + down * trace.conj()), trace, haar)


def grid_of_su3_link(side: int) -> np.ndarray:
    trace, haar = torus(side)
    kappa = MAP["kappa"][:, None]
    det = hopping(kappa * np.e, trace) * hopping(kappa / np.e, trace.conj())
    return mean(np.exp(MAP["beta"][..., None] / 3 * trace.real) * det, trace, haar)


def grid_of_u1_link(side: int) -> np.ndarray:
    angle = 2 * np.pi * np.arange(side) / side
    det = 1 + MAP["kappa"][:, None] * np.cos(angle - 1j)
    weight = np.exp(MAP["beta"][..., None] * np.cos(angle)) * det
    return mean(weight, np.exp(1j * angle), np.ones(side))


GRIDS = {
    "N_f = 3, μ/T = 1, am up to 2": (grid_of_masses, 1, {"nf": 3, "mu_over_t": 1, "am": AM}),
    "no quarks, β up to 10": (grid_of_betas, 1, {"nf": 0, "beta": BETA}),
    "the same, with a grid in real numbers": (real_grid_of_betas, 1, {"nf": 0, "beta": BETA}),
    "`polyakov-chain`, μ up to 2": (
        grid_of_chain,
        1,
        {"model": "polyakov-chain", "beta": 1, "kappa": 0.1, "mu": MU},
    ),
    "`su3-link`, 200 × 200": (grid_of_su3_link, 1, {"model": "su3-link", **MAP}),
    "`u1-link`, 200 × 200": (grid_of_u1_link, 3, {"model": "u1-link", **MAP}),
}
LOOPS = {
    "SU(6), N_f = 3, am up to 2": {"nc": 6, "nf": 3, "mu_over_t": 1, "am": AM},
    "SU(6), no quarks, β up to 10": {"nc": 6, "nf": 0, "beta": BETA},
    "10⁶ values of μ/T": {"nf": 2, "am": 0.1, "mu_over_t": np.linspace(0, 3, 10**6)},
    "the same with β = 1": {"nf": 2, "am": 0.1, "beta": 1, "mu_over_t": np.linspace(0, 3, 10**6)},
    "200 masses × 200 values of μ/T": {"nf": 2, "am": AM[::10, None], "mu_over_t": 2 * MU[::10]},
}
CANCELLING = {
    "Z near a zero": ("Z", {"nf": 1, "mu_over_t": np.log(2 + 3**0.5) / 3 + 1j * (1 + MU / 20)}),
    "β up to 200": ("polyakov", {"nf": 0, "beta": 20 * BETA}),
    "β up to 30i": ("polyakov", {"nf": 0, "beta": 3j * BETA}),
    "N_f = 48, am up to 2": ("polyakov", {"nf": 48, "mu_over_t": 1, "am": AM}),
    "N_f = 100, am up to 2": ("polyakov", {"nf": 100, "mu_over_t": 1, "am": AM}),
    "U(3), β = 1, μ/T up to 100": (
        "polyakov",
        {"nf": 2, "group": "U", "beta": 1, "mu_over_t": 50 * MU},
    ),
    "χ_n, β = 1, μ/T up to 100": (
        "quark_susceptibility",
        {"nf": 2, "beta": 1, "mu_over_t": 50 * MU},
    ),
}


def in_balls(quantity: str, parameters: dict) -> str:
    """Return the share of the points that fall back to balls."""
    errors = approximate(Quantity.parse(quantity), Points.of(parameters)).errors
    return f"{np.mean(errors > TOLERANCE):.2%} in balls"


def against_grid(figure: str, grid: Callable, target: float, parameters: dict) -> None:
    """Report the time against that of the smallest grid that gives 12 digits."""
    exact = qcd1.exact("polyakov", **parameters)
    side = next(n for n in range(4, 99) if np.allclose(grid(n), exact, rtol=1e-12, atol=1e-15))
    own, theirs = best_times(
        lambda: qcd1.exact("polyakov", **parameters), lambda: grid(side), repeats=15
    )
    detail = f"{own * 1e3:.1f} ms against {theirs * 1e3:.1f} ms on {side} points a side"
    report(figure, own / theirs, "≤", target, f"{detail}; {in_balls('polyakov', parameters)}")


def sample(quantity: str, parameters: dict) -> tuple[Callable[[], list], np.ndarray]:
    """Return a loop over `qcd1.value` at some of the points, and their places."""
    points = Points.of(parameters)
    places = np.random.default_rng(1).integers(len(points), size=LOOPED)
    chosen = [points.arguments(place) for place in places]
    return lambda: [complex(qcd1.value(quantity, **own)) for own in chosen], places


def largest_error(quantity: str, parameters: dict) -> float:
    loop, places = sample(quantity, parameters)
    found, exact = qcd1.exact(quantity, **parameters).ravel()[places], np.array(loop())
    return (abs(found - exact) / np.maximum(abs(exact), 1e-300)).max()


def against_loop(figure: str, parameters: dict) -> None:
    """Report the speed per point against a loop over `qcd1.value`."""
    loop, _ = sample("polyakov", parameters)
    looped, whole = best_times(loop, lambda: qcd1.exact("polyakov", **parameters), repeats=3)
    looped, whole = looped / LOOPED, whole / len(Points.of(parameters))
    detail = f"{looped * 1e6:.0f} µs against {whole * 1e6:.2f} µs a point"
    report(figure, looped / whole, "≥", 100, f"{detail}; {in_balls('polyakov', parameters)}")


def scaling() -> None:
    """Report how time and memory grow with the points."""
    jobs = [
        lambda beta=np.linspace(0.1, 10, n): qcd1.exact("polyakov", nf=1, beta=beta)  # noqa: B008
        for n in (10**5, 10**6)
    ]
    few, many = best_times(*jobs, repeats=3)
    report("10⁶ values of β against 10⁵", many / few, "≤", 11, f"{many:.2f} s against {few:.2f} s")
    peaks = []
    for job in jobs:
        tracemalloc.start()
        job()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    detail = f"{peaks[1] / 1e6:.0f} MB against {peaks[0] / 1e6:.0f} MB"
    report("memory of a further point, over its result", np.ptp(peaks) / 9e5 / 8, "≤", 4, detail)


def main() -> None:
    """Print the tables of docs/performance.md."""
    header()
    for figure, (grid, target, parameters) in GRIDS.items():
        against_grid(figure, grid, target, parameters)
    for figure, parameters in LOOPS.items():
        against_loop(figure, parameters)
    scaling()
    for figure, (quantity, parameters) in CANCELLING.items():
        error = largest_error(quantity, parameters) / 1e-12
        report(f"{figure}: error over 10⁻¹²", error, "≤", 1, in_balls(quantity, parameters))


if __name__ == "__main__":
    main()
