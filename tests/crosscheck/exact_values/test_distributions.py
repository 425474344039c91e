"""Each distribution against a route that shares nothing with it."""

import pickle

import numpy as np
import pytest
from helpers import on_the_torus
from scipy import integrate, optimize

import qcd1
from qcd1 import InputError, Model
from qcd1.numeric.sampling.paper.links import dirac_matrix, haar_links

POINT = {"nf": 1, "am": 0.3, "mu_over_t": 0.8, "nt": 4}
COMPLEX = {"mass_term": "3.5+1i", "mu_over_t": "0.3+0.4i", "beta1": "0.5i", "beta2": "1-0.3i"}


def binned(angles, weights, bins):
    total = np.zeros(bins, complex)
    np.add.at(total, np.rint(angles * bins / (2 * np.pi)).astype(int) % bins, weights)
    return total


@pytest.mark.parametrize(("group", "nc"), [("U", 1), ("SU", 2), ("U", 2), ("SU", 3), ("SU", 4)])
@pytest.mark.parametrize("phase_quenched", [False, True])
def test_angles_against_the_fourier_series_of_a_sum_over_the_torus(group, nc, phase_quenched):
    model, side = Model(3, nc=nc, group=group, **COMPLEX), 60
    x, weight = on_the_torus(model, side)
    weight = abs(weight) if phase_quenched else weight
    windings = np.arange(-25, 26)
    loops = np.array([nc * (weight * x[0] ** k).sum() for k in windings]) / weight.sum()
    found = qcd1.distribution("angle", model, bins=7, phase_quenched=phase_quenched)
    waves = np.exp(-1j * np.outer(found.centres, windings)) * np.sinc(windings / 7) / 7
    np.testing.assert_allclose(found.values, waves @ loops, atol=1e-10)
    assert found.values.sum() == pytest.approx(nc, abs=1e-13)


def test_a_bin_far_in_the_tail_has_its_own_digits():
    found = qcd1.distribution("angle", nf=0, nc=1, group="U", beta=200, bins=4).values
    halves = [(0.75 * np.pi, np.pi), (0, np.pi)]
    tail, whole = (
        integrate.quad(lambda x: np.exp(200 * np.cos(x)), *ends, epsabs=0)[0] for ends in halves
    )
    assert found[2] == pytest.approx(tail / whole, rel=1e-9, abs=0)


def test_many_colours_have_their_loop_as_the_first_moment():
    found = qcd1.distribution("angle", nf=2, nc=9, mass_term=0, mu_over_t=0.3, bins=64)
    moment = (found.values * np.exp(9j * found.centres)).sum() / np.sinc(9 / 64)
    assert moment == pytest.approx(qcd1.value("polyakov:9", found.model), abs=1e-10)


def test_the_spectrum_against_the_eigenvalues_of_the_dirac_matrix():
    links, amu = haar_links(np.random.default_rng(1), 12_000, 4), 0.2
    eigenvalues = np.linalg.eigvals(dirac_matrix(links, 0, amu)[0])
    cosine, sine = eigenvalues.real / np.sinh(amu), eigenvalues.imag / np.cosh(amu)
    np.testing.assert_allclose(cosine**2 + sine**2, 1, atol=1e-9)
    weights = (eigenvalues + 0.3).prod(axis=1)
    groups = zip(np.split(np.arctan2(sine, cosine), 40), np.split(weights, 40), strict=True)
    means = np.array([binned(angles, w[:, None], 13) / w.sum() for angles, w in groups])
    deviation = means.mean(axis=0) - qcd1.distribution("dirac", bins=13, **POINT).values
    assert (abs(deviation) < 4 * means.std(axis=0) / np.sqrt(40)).all()
    assert means.std(axis=0).max() / np.sqrt(40) < 0.01


@pytest.mark.parametrize("more", [{}, {"nf": 3, "am": 0.05}, {"beta": "1+i", "nc": 2}], ids=str)
def test_the_resolvent_of_the_spectrum_is_the_condensate(more):
    point = POINT | more
    found = qcd1.distribution("dirac", bins=20_000, **point)
    resolvent = (found.values / (np.sinh(0.2 + 1j * found.centres) + point["am"])).sum()
    assert resolvent / 4 == pytest.approx(complex(qcd1.value("condensate", **point)), rel=2e-5)
    assert found.values.sum() == pytest.approx(4 * found.model.nc)


@pytest.mark.parametrize(
    "point",
    [
        {"nf": 2, "am": 0.1, "mu_over_t": 1},
        {"nf": 1, "muc_over_t": 0.5, "mu_over_t": 0.5, "group": "U", "nc": 2},
        {"model": "u1-link", "kappa": 2, "beta": 1, "mu": 1},
    ],
    ids=str,
)
def test_the_first_moment_of_the_phase_is_the_average_phase(point):
    found = qcd1.distribution("phase", bins=256, **point)
    moment = (found.values * np.exp(1j * found.centres)).sum() / np.sinc(1 / 256)
    assert moment == pytest.approx(complex(qcd1.value("phase_pq", **point)), abs=3e-4)
    assert found.values.sum() == pytest.approx(1, abs=1e-14)
    assert found.error < 1e-5 * found.values.max()


def test_the_phase_of_u1_against_integrals_between_its_crossings():
    def weight(x):
        return np.exp(np.cos(x)) * (1 + 2 * np.cos(x - 1j))

    edges = [
        optimize.brentq(lambda x, k=k: np.angle(weight(x)) - k, 0, 3.1)
        for k in (np.pi / 5, 3 * np.pi / 5)
    ]
    ends = [0, *edges, np.pi]
    parts = np.array(
        [integrate.quad(lambda x: abs(weight(x)), *ends[k : k + 2])[0] for k in range(3)]
    )
    expected = np.array([2 * parts[0], *parts[1:], *parts[:0:-1]]) / (2 * parts.sum())
    found = qcd1.distribution("phase", "u1-link", 5, kappa=2, beta=1, mu=1)
    assert abs(found.values - expected).max() < found.error < 1e-6


def test_a_sharply_peaked_phase_against_a_fine_histogram():
    angle, z = (np.arange(10**6) + 0.5) * np.pi / 10**6, np.exp(1 + 1j)
    x = np.exp(1j * angle)
    det = (2 + z * x + 1 / (z * x)) * (2 + z / x + x / z)
    weight = det**3 * np.exp(2j * np.cos(angle)) * np.sin(angle) ** 2
    expected = binned(np.angle(weight), abs(weight), 256).real / abs(weight).sum()
    found = qcd1.distribution("phase", nf=3, nc=2, mu_over_t="1+i", beta="2i", bins=256)
    assert abs(found.values - expected).max() < 3 * abs(weight).max() / abs(weight).sum()


def test_a_real_weight_has_two_phases():
    found = qcd1.distribution("phase", nf=1, group="U", nc=1, mass_term=1, bins=4)
    sign = float(qcd1.value("phase_pq", found.model))
    assert found.values == pytest.approx([(1 + sign) / 2, 0, (1 - sign) / 2, 0], abs=1e-6)
    assert list(qcd1.distribution("phase", nf=2, bins=3).values) == [1, 0, 0]


@pytest.mark.parametrize(
    ("kind", "arguments", "words"),
    [
        ("angles", {"nf": 1}, "choose from angle"),
        ("angle", {"nf": 1, "bins": 0}, "bins must be"),
        ("phase", {"nf": 1, "nc": 4}, "not for SU"),
        ("dirac", {"model": "u1-link"}, "no Dirac matrix"),
        ("angle", {"nf": 1, "h": -1, "nc": 3}, "vanish"),
        ("angle", {"nf": 1, "nc": 1, "group": "U", "mu_over_t": 800}, "range of doubles"),
    ],
)
def test_bad_requests_are_refused(kind, arguments, words):
    with pytest.raises(InputError, match=words):
        qcd1.distribution(kind, **arguments)


@pytest.mark.parametrize("kind", ["angle", "dirac", "phase"])
def test_the_command(qcd1, kind, tmp_path):
    line = f"distribution {kind} --nf 1 --nc 2 --group U --am 0.1 --mu-over-t 1 --bins 6"
    found = qcd1(f"{line} --json --plot a.png").json
    assert found["centres"] == pytest.approx(np.arange(6) * np.pi / 3)
    assert sum(found["values"]) == pytest.approx({"angle": 2, "dirac": 4, "phase": 1}[kind])
    assert ("imag" in found) == (kind != "phase")
    assert (tmp_path / "a.png").stat().st_size > 5000
    assert ("quadrature" in qcd1(line).out) == (kind == "phase")


@pytest.mark.parametrize("on", ["angles", "links"])
@pytest.mark.slow
def test_validate_draws_the_exact_angles_over_the_users(on, tmp_path):
    links = haar_links(np.random.default_rng(2), 20_000)
    target = qcd1.target(on="links", **POINT)
    given = links if on == "links" else np.angle(np.linalg.eigvals(links))
    result = qcd1.validate({on: given, "log_weight": target.log_weight(links)}, POINT, chain=True)
    figure = pickle.loads(pickle.dumps(result)).plot(tmp_path / "a.png")
    (panel,) = (axes for axes in figure.axes if "angles" in axes.get_title())
    for exact, data in zip(panel.patches, panel.lines, strict=False):
        assert abs(exact.get_data().values - data.get_ydata()).max() < 0.06
    assert len(panel.patches) == 2


@pytest.mark.parametrize("mu", [1e-6, 1e-10])
def test_a_phase_just_beside_an_edge(mu):
    found = qcd1.distribution("phase", "u1-link", 5, kappa=2, beta=1, mu=mu)
    assert abs(found.values[2:4] - 0.0173699).max() < 1e-7 + found.error
    assert found.error < 1e-4
