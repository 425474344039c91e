"""The models of the literature, complex couplings, and the means of polynomials in traces."""

import json
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from helpers import DATA, on_the_torus

import qcd1
from qcd1 import crosscheck, numeric, symbolic
from qcd1.model import InputError, Model

mp = mpmath.MPContext()
mp.dps = 60
CASES = json.loads((DATA / "one-link-values.json").read_text())["cases"]


def exact(name, model, digits=40):
    return mp.convert(symbolic.value(name, model, digits).value)


def close(first, second, digits=35):
    return abs(first - second) <= mp.mpf(10) ** -digits * abs(second)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["options"])
def test_the_reference_values(qcd1, case):
    names = " ".join(f"'{name}'" for name in case["values"])
    found = qcd1(f"value {names} {case['options']} --digits 25 --json").json["results"]
    for name, expected in case["values"].items():
        parts = found[name]["value"], found[name].get("imag", "0")
        assert list(map(Decimal, parts)) == list(map(Decimal, expected))
        assert not any("e-" in part for part in parts)


@pytest.mark.parametrize("beta", ["1+2i", "-30+40i", "25i"])
def test_two_colours_against_bessel_functions(beta):
    model, b = Model(0, nc=2, beta=beta), mp.convert(beta.replace("i", "j"))
    assert close(exact("Z", model), 2 * mp.besseli(1, b) / b)
    assert close(exact("plaquette", model), mp.besseli(2, b) / mp.besseli(1, b))
    assert close(exact("character:5", model), 6 * mp.besseli(6, b) / mp.besseli(1, b))


def random_couplings(seed, count):
    generator = random.Random(seed)
    parts = [[Fraction(generator.randint(-150, 150), 100) for _ in "ri"] for _ in range(count)]
    return [complex(*own) for own in parts]


def as_mp(number):
    return mp.mpc(repr(number.real), repr(number.imag))


@pytest.mark.parametrize(
    ("group", "nc"),
    [("SU", 2), ("SU", 3), ("U", 1), ("U", 4), pytest.param("SU", 7, marks=pytest.mark.slow)],
)
def test_schwinger_dyson_identities_of_the_gauge_term(group, nc):
    """The integral of the divergence of P^k times the weight vanishes."""
    b1, b2 = random_couplings(nc, 2)
    model, special = Model(0, nc=nc, group=group, beta1=b1, beta2=b2), group == "SU"
    b1, b2 = as_mp(b1), as_mp(b2)
    for k in 1, 2, 3:
        own = sum(exact(f"tr(P^{j}) tr(P^{k - j})", model) for j in range(k))
        own += b1 * exact(f"polyakov:{k + 1}", model) - b2 * exact(f"polyakov:{k - 1}", model)
        trace = k * exact(f"polyakov:{k}", model) + b1 * exact(f"tr(P^{k}) tr(P)", model)
        trace -= b2 * exact(f"tr(P^{k}) tr(P^-1)", model)
        assert abs(own - special * trace / nc) < 1e-33


@pytest.mark.parametrize("nc", [1, 2, 3, 6])
def test_a_schwinger_dyson_identity_with_quarks(nc):
    """U(N) is invariant under P → e^{iα} P, which moves μ and the gauge couplings together."""
    a, mu, b1, b2 = random_couplings(10 + nc, 4)
    model = Model(2, nc=nc, group="U", mass_term=a, mu_over_t=mu, beta1=b1, beta2=b2)
    loops = as_mp(b2) * exact("antipolyakov", model) - as_mp(b1) * exact("polyakov", model)
    assert close(2 * exact("density", model), loops)


E = mp.exp(mp.mpf("0.7"))


@pytest.mark.parametrize(
    ("named", "plain", "scale"),
    [
        (
            {"model": "polyakov-chain", "beta": 2, "kappa": 0.25},
            {"nf": 0, "beta1": 2 + E / 4, "beta2": 2 + 1 / (4 * E)},
            1,
        ),
        (
            {"model": "su3-link", "beta": "1+i", "kappa": 0.25, "nf": 2},
            {"nf": 2, "beta": "1+i", "kappa": 0.25, "mu_over_t": 0.7},
            mp.mpf(4) ** -6,
        ),
        (
            {"model": "u1-link", "beta": 1, "kappa": 4, "nf": 3},
            {"nf": 3, "group": "U", "nc": 1, "beta": 1, "mass_term": 0.5, "mu_over_t": 0.7},
            8,
        ),
        (
            {"model": "heavy-dense", "kappa": 0.25, "nt": 3},
            {"nf": 2, "h": (E / 2) ** 3, "hbar": (2 * E) ** -3},
            1,
        ),
    ],
    ids=lambda own: own.get("model", "") if isinstance(own, dict) else "",
)
def test_a_named_model_is_its_weight_and_its_density_is_a_derivative(named, plain, scale):
    model, same = Model(mu=0.7, **named), Model(**plain)
    assert close(exact("Z", model), scale * exact("Z", same))
    assert close(exact("phase_pq", model, 14), exact("phase_pq", same, 14), 13)
    for name in "polyakov", "antipolyakov", "polyakov_susceptibility":
        assert close(exact(name, model), exact(name, same))
    step, nt = Fraction(1, 10**12), named.get("nt", 1)
    logs = [
        mp.log(exact("Z", Model(mu=Fraction(7, 10) + k * step, **named), 55)) for k in (-1, 0, 1)
    ]
    flavours = named.get("nf", 1)
    assert close(exact("density", model), (logs[2] - logs[0]) * 10**12 / (2 * nt * flavours), 20)
    second = (logs[2] - 2 * logs[1] + logs[0]) * 10**24 / (nt**2 * flavours)
    assert close(exact("quark_susceptibility", model), second, 20)
    assert Model(**model.as_dict()) == pickle.loads(pickle.dumps(model)) == model


def test_the_mass_in_all_its_forms():
    names = ["Z", "condensate", "chiral_susceptibility", "Z_pq"]
    for forms in (
        ({"am": 0.1}, {"mass_term": 2.04}),
        ({"kappa": "0.5+0.5i"}, {"mass_term": "1.5-0.5i"}),
    ):
        first, second = (symbolic.values(names, Model(2, mu_over_t=1, **own), 30) for own in forms)
        assert list(map(str, first.values())) == list(map(str, second.values()))


@pytest.mark.parametrize(
    ("group", "nc", "side"),
    [("U", 1, 400), ("SU", 2, 400), ("U", 2, 200), ("SU", 3, 200), ("SU", 4, 60)],
)
def test_complex_couplings_against_direct_quadrature(group, nc, side):
    couplings = {"mass_term": "3.5+1i", "mu_over_t": "0.3+0.4i", "beta1": "0.5i", "beta2": "1-0.3i"}
    model = Model(3, nc=nc, group=group, **couplings)
    x, weight = on_the_torus(model, side)
    t, tbar = x.sum(axis=0), (1 / x).sum(axis=0)
    observable = (t * tbar) ** 2 * (x**-3).sum(axis=0) + (t - tbar) / 2j
    found = symbolic.values(["Z", "Z_pq", "|tr(P)|^4 tr(P^-3) + im(trP)"], model)
    expected = weight.mean(), abs(weight).mean(), (weight * observable).sum() / weight.sum()
    assert list(map(complex, found.values())) == pytest.approx(expected, rel=1e-12)
    assert found["Z_pq"].digits == 15
    assert found["Z_pq"].error is None


@pytest.mark.parametrize("mu", ["0.1", "0.3", "0.3000001", "2"])
def test_the_modulus_of_any_model_equals_that_of_the_papers(mu):
    plain = Model(1, muc_over_t="0.3", mu_over_t=mu)
    listed = Model(flavours=["-"], muc_over_t="0.3", mu_over_t=mu)
    found = symbolic.value("Z_pq", listed)
    assert found.text == symbolic.value("Z_pq", plain).text
    assert (found.error is not None) == mu.startswith("0.3")


@pytest.mark.parametrize(
    ("group", "nc"),
    [("U", 1), ("SU", 2), pytest.param("SU", 3, marks=pytest.mark.slow), ("U", 3), ("SU", 8)],
)
def test_a_modulus_with_kinks_keeps_twelve_digits(group, nc):
    found = symbolic.value("Z_pq", Model(1, nc=nc, group=group, mass_term=1, beta=1))
    assert found.digits >= 12
    if nc == 1:
        edges = [0, 2 * mp.pi / 3, mp.pi]
        integral = mp.quad(lambda x: abs(1 + 2 * mp.cos(x)) * mp.exp(mp.cos(x)), edges) / mp.pi
        assert close(mp.mpf(found.text), integral, 14)


def test_a_modulus_whose_sectors_cancel_by_hundreds_of_digits(qcd1):
    found = qcd1("value phase_pq Z_pq --nf 1 --am 0.1 --mu-over-t 1 --beta -1000 --json").json
    assert [own["digits"] for own in found["results"].values()] == [15, 15]
    z, a, omega = mp.e, mp.mpf("2.04"), mp.expjpi(mp.mpf(2) / 3)  # P is close to ω or ω²
    phase = mp.cos(3 * mp.arg(a + z * omega + 1 / (z * omega)))
    assert abs(mp.mpf(found["results"]["phase_pq"]["value"]) - phase) < 0.05


def test_a_modulus_that_vanishes_on_a_node():
    found = symbolic.value("Z_pq", Model(1, group="U", nc=2, h=1.7, hbar=-1))
    assert found.text == "3.81058275862739"


def test_a_coupling_that_cancels_to_zero():
    model = Model(model="polyakov-chain", beta=-0.1, kappa=0.1)
    assert symbolic.value("Z", model).text == "1.00000000000000"


def test_a_phase_of_zero_can_be_checked(qcd1):
    line = "check phase_pq --nc 2 --group U --nf 1 --mu-over-t 1 --mass-term 1 --samples 2e4"
    assert qcd1(line).status == 0


def test_a_value_beyond_doubles_is_shown(validate):
    assert "e+429" in validate("beta,Z\n1000,4.9e429\n", "--nf 0 --nc 2").out


def test_a_loop_that_winds_two_thousand_times():
    model = Model(0, nc=1, group="U", beta=1)
    assert close(exact("polyakov:2000", model), mp.besseli(2000, 1) / mp.besseli(0, 1))
    assert symbolic.value("polyakov:2000", Model(1, beta=1), 6).text == "1.09011e-7259"


@pytest.mark.parametrize("nc", [3, 7])
def test_derivatives_with_a_gauge_term_and_unequal_flavours(nc):
    def model(mass=0, mu=0):
        own = [{"am": Fraction(k, 4) + mass, "mu_over_t": Fraction(k, 5) + mu} for k in (1, 2, 2)]
        return Model(nc=nc, nt=4, beta="1+0.5i", flavours=own)

    step = Fraction(1, 10**15)
    for slope, name, change in [
        ("chiral_susceptibility", "condensate", "mass"),
        ("cumulant:2", "density", "mu"),
        ("cumulant:5", "cumulant:4", "mu"),
    ]:
        up, down = (exact(name, model(**{change: sign * step}), 50) for sign in (1, -1))
        assert close(exact(slope, model()), (up - down) * 10**15 / 2, 25)


def test_canonical_sectors_of_unequal_flavours_sum_to_z():
    model = Model(flavours=["am=0.1,mu_over_t=0.5", "am=0.4,mu_over_t=-0.1"])
    terms = [exact(f"Z:{b}", model) * mp.exp(3 * b * mp.mpf("0.2")) for b in range(-2, 3)]
    assert close(sum(terms), exact("Z", model))


@pytest.mark.parametrize(
    "name", ["Z:1", "chiral_susceptibility", "cumulant:2", "polyakov_susceptibility", "|trP|^2/3"]
)
@pytest.mark.parametrize("chiral", [False, True])
def test_formulas_for_unequal_flavours(name, chiral):
    masses = (0, 0) if chiral else (0.5, 1)
    model = Model(
        flavours=[
            {"muc_over_t": m, "mu_over_t": mu} for m, mu in zip(masses, (0.25, -1), strict=True)
        ]
    )
    found, scope = symbolic.formula(name, 2, unequal=True, chiral=chiral), {}
    point = {"muc1": masses[0], "muc2": masses[1], "mu1": 0.25, "mu2": -1, "Nt": 2}
    exec(found.format("python"), scope)
    (function,) = (f for label, f in scope.items() if label.startswith("qcd1"))
    expected = pytest.approx(float(symbolic.value(name, model)), rel=1e-11)
    assert function(*(point[argument] for argument in found.arguments)) == expected
    point |= {"A1": 2 * np.cosh(masses[0]), "A2": 2 * np.cosh(masses[1])}
    assert float(sympy.sympify(found.format("sympy")).subs(point)) == expected


@pytest.mark.parametrize(("group", "nc"), [("U", 2), ("SU", 3), ("SU", 7)])
@pytest.mark.parametrize(
    "name", ["plaquette", "polyakov_susceptibility", "A tr(P^2)^2 trPdag/7 + im(tr(P)) + tr(1)"]
)
def test_formulas_of_polynomials_equal_their_values(group, nc, name):
    model = Model(2, mass_term=3, mu_over_t=0.5, nc=nc, group=group)
    found = symbolic.formula(name, 2, nc=nc, group=group)
    for expression in found.expr, sympy.sympify(found.format("sympy")):
        value = expression.subs({"A": 3, "mu": sympy.Rational(1, 2)}).evalf(50)
        assert close(exact(name, model), mp.convert(value))


@pytest.mark.parametrize(
    ("labels", "dimension"), [("4", 5), ("2,1", 15), ("0,2,0", 20), ("1,0,0,1", 24), ("6,6", 343)]
)
def test_a_character_has_its_dimension_and_norm_one(labels, dimension):
    nc = labels.count(",") + 2
    own = qcd1.model.quantities.Quantity.parse(f"character:{labels}").polynomial(nc, "SU")
    assert sum(c.real * nc ** len(m.windings) for m, c in own.terms) == dimension
    assert symbolic.haar_formula(f"|{own}|^2", nc=nc).expr == 1


@pytest.mark.parametrize(
    ("text", "options", "result"),
    [
        ("|tr(P)|^8", "--nc 4 --group U", "24"),
        ("|tr(P)|^10", "--nc 4 --group U", "119"),
        ("tr(P)^4", "--nc 4", "1"),
        ("tr(P)^16", "--nc 8", "1430"),
        ("tr(P)^10", "--nc 2", "42"),
        ("tr(P^5) + tr(1)", "--nc 5", "6"),
        ("|tr(P^7)|^2", "--nc 6 --group U", "6"),
        ("tr(P)^300 conj(trP)^300", "--nc 1 --group U", "1"),
    ],
)
def test_haar_integrals_of_other_groups(qcd1, text, options, result):
    assert qcd1(f"haar '{text}' {options}").out == result + "\n"


def test_haar_integrals_through_sympy():
    loop = sympy.MatrixSymbol("P", 4, 4)
    integrand = abs(symbolic.trace(2, nc=4)) ** 2 + sympy.Trace(loop**4)
    assert symbolic.haar_integral(integrand, nc=4) == 2 - 1
    with pytest.raises(InputError, match="3 × 3"):
        symbolic.haar_integral(sympy.Trace(sympy.Identity(2)))


@pytest.mark.parametrize(
    ("group", "nc"),
    [
        ("U", 1),
        *((group, nc) for group in ("SU", "U") for nc in (2, 4, 5)),
        *(pytest.param(group, 8, marks=pytest.mark.slow) for group in ("SU", "U")),
    ],
)
def test_canonical_determinants_and_subset_weights_of_other_groups(group, nc):
    angles = np.random.default_rng(nc).uniform(0, 6, nc)
    x = np.exp(1j * (angles - angles.mean() * (group == "SU")))
    coefficients = np.ones(1)
    for own in [*x, *x]:
        coefficients = np.convolve(coefficients, [1 / own, 2 * np.cosh(0.3), own])
    point = {"muc": 0.3, "mu": 0.2} | {
        f"trP{k if k > 1 else ''}": (x**k).sum() for k in range(1, 9)
    }

    def evaluated(name):
        found, scope = symbolic.formula(name, 2, nc=nc, group=group), {}
        exec(found.format("python"), scope)
        (function,) = (f for label, f in scope.items() if label.startswith("qcd1"))
        return function(*(point[argument] for argument in found.arguments))

    for q in -1, 0, 2, 2 * nc:
        assert evaluated(f"D:{q}") == pytest.approx(coefficients[2 * nc + q], rel=1e-8)
    baryons = range(-2, 3) if group == "SU" else [0]
    weight = sum(coefficients[2 * nc + nc * b].real * np.exp(0.2 * nc * b) for b in baryons)
    assert evaluated("subset_weight") == pytest.approx(weight, rel=1e-8)


def test_relations_hold_polynomials():
    mean = symbolic.mean
    connected = mean("|tr(P)|^2") - mean("polyakov") * mean("antipolyakov")
    assert symbolic.relation(connected - mean("polyakov_susceptibility"), 2)
    assert symbolic.relation(mean("character:1,1") + 1 - mean("tr(P) tr(P^-1)"), 2)
    assert not symbolic.relation(mean("character:1,1") - mean("tr(P) tr(P^-1)"), 2)


QUANTITIES = "'|tr(P)|^2' 'tr(P)^2*tr(P^-2) - im(trP)/2' polyakov_susceptibility plaquette"


@pytest.mark.parametrize(
    "options",
    [
        "--model polyakov-chain --beta 2 --kappa 0.1 --mu 1 density",
        "--model su3-link --beta 1 --kappa 0.25 --mu 1 density character:1,1",
        "--model u1-link --nf 2 --beta 0.3 --kappa 2 --mu 1 density",
        "--model heavy-dense --kappa 0.12 --mu 1.4 --nt 8 density phase_pq",
        "--nf 0 --nc 2 --beta 1i",
        "--nf 0 --nc 6 --beta1 1+0.5i --beta2 0.3",
        "--nf 2 --h 0.8 --hbar 0 --nc 5 density",
        "--nf 1 --h 0.8i --hbar 0.3 --nc 3 --group U density phase_pq",
        "--nf 3 --mass-term 2+1i --mu-over-t 0.4 --nc 4 density condensate",
        "--nf 3 --kappa 0.3 --mu-over-t 1 --group U --nc 2 'A*trP'",
        "--nf 3 --am 0.1 --mu-over-t 1 'A*trP' character:2,1",
        "--nf 6 --mu-over-t 1 --grid 2",
        "--nf 1 --mu-over-t 1 --algorithm links",
    ],
)
def test_check_covers_every_model_and_polynomial(qcd1, options):
    found = qcd1(f"check {options} {QUANTITIES} --samples 5e4 --digits 20 --json").json
    assert found["verdict"] == "agree"
    assert found["warnings"] == []
    assert all(row["error"] < 0.1 for row in found["rows"])
    assert found["torus_sums"] or "--nc 6" in options


@pytest.mark.slow
@pytest.mark.parametrize("model", [Model(2, mu_over_t=1), Model(1, nc=2, beta="1+1i")], ids=str)
def test_the_susceptibility_has_pulls_of_unit_width(model):
    runs = [
        numeric.simulate(model, ["polyakov_susceptibility"], samples=10**4, seed=s)
        for s in range(200)
    ]
    pulls = [crosscheck.compare(run).rows[0].pull for run in runs]
    assert abs(np.mean(pulls)) < 0.28
    assert abs(np.std(pulls) - 1) < 0.2


@pytest.mark.parametrize(
    "options",
    ["--model su3-link --kappa 0.5 --mu 1 --beta 1", "--nf 2 --h 0.5 --beta1 1i", "--nf 1"],
)
def test_what_qcd1_saves_reads_back(qcd1, options):
    names = "'trP^2' 'im(trP)' '|tr(P)|^2' character:1,1 polyakov_susceptibility -- '-tr(P)'"
    for command, sources in {
        "simulate --samples 1e4 --seed 1 --save a.csv --save-chains c.csv": [
            "a.csv",
            "c.csv --chain",
        ],
        "simulate --samples 1e4 --seed 1 --save a.json --save-chains c.npz": [
            "a.json",
            "c.npz --chain",
        ],
        "scan -o s.csv": ["s.csv"],
        "scan --samples 1e4 -o s.json": ["s.json"],
    }.items():
        assert qcd1(f"{command} {options} {names}").status == 0
        for source in sources:
            found = qcd1(f"validate {source} --json").json
            assert (found["verdict"], found["not_checked"]) == ("agree", []), source
            assert len({row["quantity"] for row in found["rows"]}) == 6


def test_a_users_observable_may_still_be_called_plaquette(tmp_path):
    run = numeric.simulate(
        Model(1), ["polyakov"], samples=2000, seed=1, observables={"plaquette": lambda p: 7}
    )
    for name in "a.json", "a.csv":
        crosscheck.save_results(run, tmp_path / name)
        result = qcd1.validate(tmp_path / name)
        assert result.agrees
        assert [row.quantity for row in result.rows] == ["polyakov"]


def test_polynomials_as_columns(validate):
    point = "--nf 2 --am 0.1 --mu-over-t 1"
    assert validate("|trP|^2 err\n1.551 0.002\n", point).status == 0
    assert validate("<|tr P|²>,err\n1.651,0.002\n", point).status == 1
    assert validate("x,dx\n0.551,0.002\n", f"{point} --columns x=character:1,1,dx=err").status == 0
    assert validate("1.551 0.002\n", f"{point} --columns 'tr(P)*tr(P^-1),err'").status == 0
    assert "--polyakov-over-3" in validate("|tr(P)|^2,err\n0.1722,0.0002\n", point).out


def test_a_files_own_mu_and_kappa_and_the_hint_at_a_model(validate):
    text = "beta,kappa,mu,P,err\n2,0.1,1,2.0959,0.0003\n"
    assert validate(text, "--model polyakov-chain").status == 0
    assert validate(f"# model = polyakov-chain\n{text}").status == 0
    assert validate(text).refused("add --model polyakov-chain")
    done = validate("nf,beta,kappa,mu,P,err\n2,0.3,2,1,0.3165,0.0003\n", "--mu-is-amu --json")
    assert done.status == 1
    assert "u1-link" in " ".join(done.json["hints"])


def test_h_is_a_coupling_only_beside_hbar_and_model_may_be_a_label(validate):
    assert validate("h,hbar,P,err\n0.8,0,0.778,0.001\n", "--nf 2").status == 0
    assert validate("h,P,err\n0.8,0.778,0.001\n", "--nf 2").refused("--columns h=h")
    assert validate("model,h,P,err\nmine,0.01,0.833,0.001\n", "--nf 1").status == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("value condensate --nf 0", "without quarks"),
        ("value density --nf 0 --beta 1", "without quarks"),
        ("simulate condensate --model su3-link --kappa 1", "no quark mass"),
        ("value condensate --nf 1 --mass-term 1", "A < 2"),
        ("value polyakov --nf 1 --mass-term 0 --group U --nc 1", "Z vanishes"),
        ("value density --nf 1 --h -1", "Z vanishes"),
        ("value polyakov --nf 1 --mass-term 0 --mu-over-t 1 --group U --nc 7", "Z vanishes"),
        ("value Z --nf 1 --h 1 --am 1", "take the place"),
        ("value Z --nf 1 --beta 1 --beta1 1", "take the place"),
        ("value Z --model su3-link --am 1", "has no am"),
        ("value Z --model su3-link --nc 2", "SU(3)"),
        ("value Z --model polyakov-chain --beta 1i", "real"),
        ("value Z --model ising", "choose from"),
        ("value character:1,1 --nf 1 --nc 2", "Dynkin"),
        ("value 'A trP' --nf 1 --h 1", "one mass"),
        ("value 'conj(A) trP' --nf 1 --mass-term 1+2i", "conjugates A"),
        ("value 'tr(P' --nf 1", "missing"),
        ("value Z:1 --nf 1 --beta 1", "not supported"),
        ("haar trP --nc 9", "8"),
    ],
)
def test_what_has_no_meaning_is_refused(qcd1, line, cause):
    done = qcd1(line)
    assert done.refused(cause), done
