"""A lattice as a `Model`, and the refusal of whatever is written for one link."""

import pickle

import pytest

from qcd1 import InputError, Model, numeric

LATTICE = Model(2, ns=4, nt=4, quarks="static", beta=1, am=0.1, mu_over_t=0.5)


@pytest.mark.parametrize(
    "model",
    [
        LATTICE,
        Model(0, ns=2, nt=6, beta="1+1i", nc=2),
        Model(1, ns=3, nt=4, quarks="static", h=0.5),
        Model(model="heavy-dense", kappa=0.1, mu=1, nt=3, ns=5, quarks="static", beta=2),
        Model(3, ns=4, quarks="Staggered", beta=5, muc_over_t=1),
    ],
    ids=str,
)
def test_a_lattice_is_restored_whole(model):
    assert Model(**model.as_dict()) == model
    assert pickle.loads(pickle.dumps(model)) == model
    assert {"ns", "nt", "quarks"} <= model.as_dict().keys()


def test_nt_matters_for_hops_on_a_lattice_only():
    assert Model(1, h=0.5, nt=4) == Model(1, h=0.5)
    assert Model(1, h=0.5, nt=4, ns=2, quarks="static").nt == 4


def test_without_quarks_their_kind_does_not_matter():
    assert Model(0, ns=4, quarks="staggered") == Model(0, ns=4)


def test_the_site_has_the_quarks_and_no_gauge_term():
    assert LATTICE.site == Model(2, nt=4, am=0.1, mu_over_t=0.5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"nf": 1, "ns": 1, "quarks": "static"}, "ns must be"),
        ({"nf": 1, "ns": 10**6 + 1, "quarks": "static"}, "ns must be"),
        ({"nf": 1, "ns": 4}, "say how the quarks move"),
        ({"nf": 1, "quarks": "static"}, "give its spatial sites"),
        ({"nf": 1, "ns": 4, "quarks": "wilson"}, "static or staggered"),
        ({"nf": 0, "ns": 4, "beta1": 1}, "Wilson action"),
        ({"nf": 0, "ns": 4, "beta": 1001}, "at most 1000"),
        ({"model": "su3-link", "ns": 4, "quarks": "static"}, "only heavy-dense"),
        ({"model": "heavy-dense", "nt": 1, "ns": 4, "quarks": "static"}, "at least 2"),
        ({"nf": 1, "h": 1, "ns": 4, "quarks": "staggered"}, "one real mass"),
        ({"nf": 1, "mass_term": 1, "ns": 4, "quarks": "staggered"}, "one real mass"),
    ],
)
def test_bad_lattices_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        Model(**arguments)


@pytest.mark.parametrize(
    "command",
    ["signs", "distribution angle", "zeros", "conjecture --simulate"],
)
@pytest.mark.parametrize("beta", [0, 1])
def test_no_command_for_one_link_answers_for_a_lattice(qcd1, command, beta):
    assert qcd1(f"{command} --nf 1 --ns 4 --quarks static --beta {beta}").refused()


@pytest.mark.parametrize("call", [numeric.signs, numeric.Target])
def test_no_call_for_one_link_answers_for_a_lattice(call):
    with pytest.raises(InputError, match="one link only"):
        call(LATTICE)


def test_one_link_has_no_correlator(qcd1):
    assert qcd1("value correlator:1 --nf 1").refused("needs a lattice", "--ns")
