"""The average sign of each subset against the volume, and a search for a negative local subset.

It draws docs/pictures/subsets.png, and takes up to half an hour.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import scipy.linalg

import qcd1
from qcd1.numeric.sampling.lattice.members import members_of

PICTURE = Path(__file__).parents[1] / "docs" / "pictures" / "subsets.png"
STATIC = {"nf": 2, "quarks": "static", "am": 0.1, "mu_over_t": 1}
STAGGERED = {"nf": 1, "quarks": "staggered", "am": 0.1, "amu": 0.5}
LONG = (2, 8, 16, 32, 48, 64)
SHORT = (2, 4, 8, 12, 16)
PANELS = {
    r"static, $\beta = 3$": (STATIC | {"beta": 3}, {"none": LONG, "z3": LONG}),
    r"static, $\beta = 0$": (STATIC, {"none": LONG, "z3": LONG, "local": LONG}),
    r"staggered, $\beta = 0$": (STAGGERED, {"none": SHORT, "z3": SHORT, "local": (2, 4)}),
}
MARKERS = {"none": "o", "z3": "s", "local": "^"}


def average_sign(parameters: dict, subset: str, ns: int) -> qcd1.numeric.Estimate:
    """Return the reweighting factor of a subset."""
    name = "phase_pq" if subset == "none" else "subset_sign"
    is_costly = subset == "local" and parameters["quarks"] == "staggered"
    samples = 256 if is_costly else 12_800
    model = qcd1.Model(ns=ns, **parameters)
    return qcd1.simulate(model, [name], subset=subset, samples=samples, seed=1)[name]


def draw() -> None:
    """Print the signs, and save their plot."""
    figure, panels = plt.subplots(1, 3, figsize=(9, 3.2), sharey=True, layout="constrained")
    for axes, (title, (parameters, volumes)) in zip(panels, PANELS.items(), strict=True):
        for subset, sizes in volumes.items():
            signs = [average_sign(parameters, subset, ns) for ns in sizes]
            print(title, subset, dict(zip(sizes, map(str, signs), strict=True)), flush=True)
            values, errors = [sign.value for sign in signs], [sign.error for sign in signs]
            axes.errorbar(sizes, values, errors, marker=MARKERS[subset], capsize=2, label=subset)
        axes.set(title=title, xlabel="$N_s$", yscale="log")
    panels[0].set(ylabel="average sign", ylim=(0.008, 1.3))
    panels[1].legend(title="--subset")
    figure.savefig(PICTURE, dpi=110)


def least_local_weight(model: qcd1.Model, generator: np.random.Generator) -> float:
    """Return the least Re σ over the members' mean modulus that a steepest descent finds."""
    target = qcd1.target(model)
    turns = members_of(model, qcd1.numeric.Subset.local()).turns

    def ratio_and_force(links: np.ndarray) -> tuple[float, np.ndarray]:
        members = np.repeat(links[None], len(turns), axis=0)
        members[..., 0, :, :] *= turns[..., None, None]
        weights = np.exp(target.log_weight(members))
        ratio = weights.sum().real / abs(weights).sum()
        return ratio, np.tensordot(weights - ratio * abs(weights), target.drift(members), axes=1)

    noise = generator.normal(size=(*target.shape, 2)) @ [1, 1j]
    links = scipy.linalg.expm(noise - noise.conj().mT)
    links /= np.linalg.det(links)[..., None, None] ** (1 / model.nc)
    ratio, force = ratio_and_force(links)
    step = 0.5
    for _ in range(100):
        direction = force - force.conj().mT
        trial = scipy.linalg.expm(step * direction / np.linalg.norm(direction)) @ links
        new_ratio, new_force = ratio_and_force(trial)
        if new_ratio < ratio:
            links, ratio, force = trial, new_ratio, new_force
            step *= 1.3
        else:
            step /= 2
    return ratio


def search() -> None:
    """Print the least weight on 2 × 4, from three starts at each point."""
    generator = np.random.default_rng(1)
    for am in 0, 0.1:
        for amu in 0.2, 0.3, 0.4, 0.5, 0.7:
            model = qcd1.Model(1, ns=2, nt=4, quarks="staggered", am=am, amu=amu)
            least = min(least_local_weight(model, generator) for _ in range(3))
            print(f"2 × 4, am = {am}, aμ = {amu}: least σ / mean |w| = {least:.3g}", flush=True)


if __name__ == "__main__":
    draw()
    search()
