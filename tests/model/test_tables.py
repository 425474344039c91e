"""The tables of parameters and of quantities are complete."""

import inspect
import re

import pytest
from helpers import ROOT
from matplotlib.mathtext import MathTextParser

import qcd1
from qcd1.crosscheck.reading.vocabulary import column
from qcd1.model import InputError, Model, NoFormulaError
from qcd1.model.quantities import Quantity
from qcd1.model.tables.parameters import PARAMETERS, ModelArguments
from qcd1.model.tables.quantities import ENTRIES
from qcd1.presenting.labels import quantity_label
from qcd1.presenting.series import Series


def test_the_table_the_model_and_the_type_for_editors_name_the_same_parameters():
    assert set(inspect.signature(Model).parameters) == set(PARAMETERS)
    assert {*ModelArguments.__annotations__, "model"} == set(PARAMETERS)


def example(entry):
    """Return a name with an integer in the place of its letter."""
    return re.sub(r":\w$", ":1", entry.name).replace("p,q", "1,1")


EVERY_ENTRY = pytest.mark.parametrize("entry", ENTRIES.values(), ids=list(ENTRIES))
POINT = Model(2, am=0.1, mu_over_t=1)


@EVERY_ENTRY
def test_each_quantity_has_the_evaluators_that_its_entry_promises(entry):
    name = example(entry)
    if entry.has_formula:
        assert qcd1.formula(name, nf=2, chiral=True).format()
    else:
        with pytest.raises(NoFormulaError):
            qcd1.formula(name, nf=2, chiral=True)
    if entry.needs == "link":
        with pytest.raises(InputError, match="depends on P"):
            qcd1.value(name, POINT)
    elif entry.needs == "lattice":
        assert qcd1.value(name, POINT, ns=2, quarks="static") > 0
    else:
        on_array = qcd1.exact(name, POINT, mu_over_t=[1] * 5)
        assert on_array == pytest.approx(float(qcd1.value(name, POINT)), rel=1e-9)
    if entry.needs == "lattice":
        assert qcd1.check(POINT, [name], ns=2, quarks="static", samples=10**4).agrees
    elif entry.is_simulated:
        assert qcd1.check(POINT, [name], samples=10**4, digits=5).agrees
    else:
        with pytest.raises(InputError, match="cannot be simulated"):
            qcd1.simulate(POINT, [name])
    if entry.is_observable:
        assert qcd1.check(POINT, [name], beta=1, samples=10**4, digits=5).agrees


@EVERY_ENTRY
def test_each_quantity_has_a_label_a_row_in_the_manual_and_one_meaning_for_each_spelling(entry):
    assert MathTextParser("path").parse(quantity_label(Series(example(entry))))
    assert f"`{entry.name}`" in (ROOT / "docs/conventions.md").read_text()
    for spelling in entry.spellings.split():
        assert Quantity.parse(spelling).name == entry.name
        assert column(spelling).holds == entry.name


def test_the_commands_take_spellings_and_offer_what_they_can_do(qcd1):
    results = qcd1("value n pbp density condensate --nf 2 --am 0.1 --mu-over-t 1 --json").json
    assert results["results"]["n"] == results["results"]["density"]
    assert results["results"]["pbp"] == results["results"]["condensate"]
    assert "sign_sq" not in qcd1("formula --help").out
    assert "subset_weight" not in qcd1("value --help").out
    assert "cumulant" not in qcd1("simulate --help").out


def test_a_spelling_stays_free_for_a_users_own_observable():
    run = qcd1.simulate(POINT, ["pbp"], samples=200, seed=1, observables={"n": lambda link: 7})
    assert run["n"].value == pytest.approx(7)
    assert run["pbp"] is run["condensate"]


@pytest.mark.parametrize(
    ("spelling", "name"),
    [("n:1", "density:1"), ("P:2", "polyakov:2"), ("Cumulant:3", "cumulant:3")],
)
def test_a_spelling_takes_an_index(spelling, name):
    assert Quantity.parse(spelling).name == name


def test_the_json_has_the_spelling_as_typed(qcd1):
    for command in "value", "simulate":
        assert list(qcd1(f"{command} pbp --nf 1 --json").json["results"]) == ["pbp"]


def test_a_spelling_finds_its_result():
    assert qcd1.scan(quantities=["n"], nf=1, mu_over_t=[0, 1]).exact["n"][0] == 0
    assert qcd1.simulate(quantities=["n"], nf=1, samples=100, history=True).history["n"]


def test_a_parameters_spelling_beats_a_similar_name():
    with pytest.raises(qcd1.InputError, match="did you mean am"):
        qcd1.value("n", nf=2, mass=0.3)
