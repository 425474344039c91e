"""Exact values on arrays, against a loop over `qcd1.value`."""

import numpy as np
from measuring import best_times, header, report

import qcd1

LOOPED = 300


def compare(figure: str, target: float, **parameters: object) -> float:
    """Report the speed per point, and return the largest relative error among the looped points."""
    arrays = np.broadcast_arrays(*map(np.asarray, parameters.values()))
    found = qcd1.exact("density", **parameters).ravel()
    # Neighbours along μ, as in a user's loop, so that the loop shares its determinants.
    places = np.arange(LOOPED) + found.size // 2
    points = [{name: a.flat[k] for name, a in zip(parameters, arrays, strict=True)} for k in places]
    looped, whole = best_times(
        lambda: [qcd1.value("density", **point) for point in points],
        lambda: qcd1.exact("density", **parameters),
        repeats=3,
    )
    looped, whole = looped / LOOPED, whole / found.size
    detail = f"{looped * 1e6:.0f} µs against {whole * 1e6:.2f} µs a point"
    report(figure, looped / whole, "≥", target, detail)
    errors = []
    for k in np.random.default_rng(1).integers(found.size, size=LOOPED):
        point = {name: a.flat[k] for name, a in zip(parameters, arrays, strict=True)}
        exact = qcd1.value("density", digits=20, **point)
        errors.append(abs((found[k].item() - exact) / exact) if float(exact) else abs(found[k]))
    return max(errors)


def main() -> None:
    """Print the table of docs/performance.md."""
    near, far = np.linspace(0, 3, 10**6), np.linspace(-1000, 1000, 10**6)
    header()
    errors = [
        compare("10⁶ values of μ/T", 100, nf=2, am=0.1, mu_over_t=near),
        compare("the same with β = 1", 100, nf=2, am=0.1, beta=1, mu_over_t=near),
        compare("the same from μ/T = −1000 to 1000", 100, nf=2, am=0.1, beta=1, mu_over_t=far),
        compare(
            "200 masses × 200 values of μ/T",
            20,
            nf=2,
            am=np.linspace(0, 2, 200)[:, None],
            mu_over_t=np.linspace(0, 4, 200),
        ),
    ]
    report("largest relative error, in units of 10⁻¹²", max(errors) * 1e12, "≤", 1, "1200 points")


if __name__ == "__main__":
    main()
