"""Each rule and threshold behind a verdict, from both sides and without random numbers."""

import dataclasses
import math
from contextlib import nullcontext
from decimal import Decimal

import pytest
from helpers import exact_at
from scipy import optimize, stats

import qcd1
from qcd1 import Conventions, InputError, Model
from qcd1.crosscheck import Comparison, Scan
from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.assessment import assess
from qcd1.crosscheck.judging.conventions import natural_size
from qcd1.crosscheck.judging.expectations import Expectations, Expected
from qcd1.crosscheck.judging.options import Options
from qcd1.crosscheck.judging.pull_tests import sharpness
from qcd1.crosscheck.judging.pulls import Judge
from qcd1.crosscheck.reading.dataset import Dataset
from qcd1.crosscheck.reading.notes import Notes
from qcd1.crosscheck.scanning.plan import Plan, Task
from qcd1.crosscheck.selfcheck.deterministic import KernelTie, TorusSum, compare_kernel
from qcd1.crosscheck.selfcheck.simulations import (
    Point,
    Row,
    _sign_error,
    decide,
    rows_of,
    size_of,
    stored_point,
)
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.crosscheck.statistics.datum import Doubt as HistoryDoubt
from qcd1.model.quantities import parse_quantities
from qcd1.numeric import Estimate, Run, Subset
from qcd1.numeric.sampling.doubts import Doubt, Reason
from qcd1.numeric.sampling.paper import kernels
from qcd1.numeric.sampling.paper.tuned import CompiledSampler

MODEL = Model(2, am=0.1, mu_over_t=1)
PARAMETERS = {"nf": "2", "am": "0.1", "mu_over_t": "1", "nt": "2"}
DENSITY = exact_at("density", 1)
RATE = 1e-3
SIDES = pytest.mark.parametrize(("side", "is_beyond"), [(0.999, False), (1.001, True)])


def limit(rate, dof=math.inf):
    """Return the two-sided limit on a pull, apart from qcd1's own formula."""
    return stats.norm.isf(rate / 2) if dof == math.inf else stats.t.isf(rate / 2, dof)


def test_p_values_are_two_sided_and_follow_students_law():
    assert verdicts.p_value(-1.959964) == pytest.approx(0.05)
    assert verdicts.p_value(2.228139, 10) == pytest.approx(0.05)
    assert verdicts.p_value(math.nan) == 0
    assert verdicts.largest_pull(0.1, 2, 10) == pytest.approx(2.228139)


def test_a_pull_without_an_error():
    assert verdicts.pull(0, 0) == 0
    assert verdicts.pull(-1e-300, 0) == -math.inf
    assert verdicts.pull(3, 2) == 1.5


@pytest.mark.parametrize("rate", [1e-12 * 0.99, 0.501])
def test_the_range_of_false_alarm_rates(rate):
    assert verdicts.false_alarm_rate("1.01e-12") == 1.01e-12
    assert verdicts.false_alarm_rate(0.5) == 0.5
    with pytest.raises(InputError):
        verdicts.false_alarm_rate(rate)


# check, scan and the simulated sums


def row(pull=0.0, error=1e-3, quantity="density", dof=63, **more):
    return Row(MODEL, quantity, DENSITY + pull * error, error, DENSITY, pull, dof, size=3, **more)


def run_of(results, doubts=(), model=MODEL, samples=10**4, acceptance=0.5):
    about = model, Subset.z3(), "diagonal", samples, 1, 64, acceptance, tuple(results), results
    return Run(*about, (), None, None, doubts)


def as_check(rows, doubts=()):
    return Comparison((run_of({}, doubts),), tuple(rows), RATE).verdict


def as_scan(rows, doubts=()):
    axes = {"nf": ["2"], "mu_over_t": [str(k) for k in range(len(rows))]}
    task = Task(("density",), "both", 15, 10**4, None, 1, "z3", "diagonal")
    entries = [{"value": r.value, "error": r.error, "exact": r.exact, "pull": r.pull} for r in rows]
    records = [{"results": {"density": entry}, "chains": 64, "doubts": doubts} for entry in entries]
    return Scan(Plan(axes, {}, task), records).verdict


BOTH = pytest.mark.parametrize("verdict_of", [as_check, as_scan])


@BOTH
@SIDES
@pytest.mark.parametrize("count", [1, 40])
def test_the_limit_on_a_pull_grows_with_the_rows(verdict_of, side, is_beyond, count):
    rows = [row(-side * limit(RATE / count, 63))] + [row()] * (count - 1)
    assert verdict_of(rows) == ("disagree" if is_beyond else "agree")


@BOTH
def test_only_a_doubt_about_its_own_error_excuses_an_outlier(verdict_of):
    own, other = ([Doubt(Reason.TOO_SHORT, (name,))] for name in ("density", "polyakov"))
    assert verdict_of([row(9)], own) == "inconclusive"
    assert verdict_of([row(9)], other) == "disagree"
    assert verdict_of([row(1)], own) == "agree"
    assert verdict_of([row(1)], [Doubt(Reason.NOISY_REWEIGHTING_FACTOR, ("Z",))]) == "inconclusive"


def test_a_doubt_stays_with_its_own_run_and_touches_its_sums():
    doubts = [Doubt(Reason.TOO_SHORT, ("density",))]
    other = dataclasses.replace(row(9), model=Model(1))
    runs = run_of({}, doubts), run_of({}, model=Model(1))
    assert Comparison(runs, (row(9), other), RATE).verdict == "disagree"
    assert Comparison(runs, (row(9), other), RATE).doubtful_outliers == (row(9),)
    assert as_check([other], doubts) == "inconclusive"  # one run against another model
    assert as_check([row(9, quantity="sum below", is_sum=True)], doubts) == "inconclusive"
    assert as_check([row(9, quantity="sum below", is_sum=True)]) == "disagree"


@BOTH
@SIDES
def test_an_error_tests_something_if_a_bias_of_the_full_size_is_seen(verdict_of, side, is_beyond):
    error = side * 3 / (limit(RATE, 63) + 1.28)
    assert verdict_of([row(error=error)]) == ("inconclusive" if is_beyond else "agree")


@BOTH
def test_at_least_half_of_the_rows_must_test_something(verdict_of):
    assert verdict_of([row(), row(error=9)]) == "agree"
    assert verdict_of([row(), row(error=9), row(error=9)]) == "inconclusive"


def test_each_quantity_must_be_tested_in_its_real_part():
    assert as_check([row(), row(), row(error=9, quantity="polyakov")]) == "inconclusive"
    assert as_check([row(), row(error=9, imag=True)]) == "agree"
    assert as_check([row(error=9), row(imag=True)]) == "inconclusive"


def test_sums_with_huge_errors_are_named_and_one_sum_must_be_tested():
    weak = [row(error=2.9e11, quantity=f"sum {k}", is_sum=True) for k in range(3)]
    decision = decide([Point([row(), row(quantity="sum above", is_sum=True), *weak])], RATE)
    assert decision.verdict == "agree"
    assert len(decision.not_checked) == 3
    assert decision.notes()[0].startswith("Not checked: sum 0 can reach about 3")
    assert decide([Point([row(), *weak])], RATE).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("sums", "ties", "verdict"),
    [
        ([TorusSum(MODEL, "Z", 50, 50)], [KernelTie(MODEL, 0.99e-10)], "agree"),
        ([TorusSum(MODEL, "Z", 49, 50)], [], "disagree"),
        ([], [KernelTie(MODEL, 1.01e-10)], "disagree"),
        ([], [KernelTie(MODEL, math.nan)], "disagree"),
    ],
)
def test_the_exact_comparisons_decide_too(sums, ties, verdict):
    assert Comparison((run_of({}),), (row(),), RATE, tuple(sums), tuple(ties)).verdict == verdict


def test_the_rows_of_a_run():
    model = Model(2, am=0.1, mu_over_t="1+0.3i")
    exact = complex(qcd1.value("density", model))
    estimate = Estimate(exact.real + 0.02, 0.01, 0.5, Estimate(exact.imag - 0.06, 0.02, 0.5))
    real, imag = rows_of(run_of({"density": estimate}), model)
    assert (real.pull, imag.pull) == (pytest.approx(2), pytest.approx(-3))
    assert (real.name, imag.name, real.dof, imag.size) == ("density", "Im density", 63, 3)
    assert size_of("density", model, 1 - 7j) == 7
    assert size_of("density", model, -7 + 1j) == 7
    assert size_of("Z", model, 0j) == 1


def test_an_average_sign_gets_the_error_of_the_negative_weights_that_were_due():
    run = run_of({})
    assert _sign_error(Estimate(0.99, 1e-3, 0.5), 0.991, run) == 1e-3
    assert _sign_error(Estimate(0.9969, 1e-3, 0.5), 0.9876, run) == pytest.approx(2e-3)
    counted = math.sqrt(3 * (1 - 0.9876**2) / 10**4)  # a step is repeated 3 times on average
    assert _sign_error(Estimate(0.9971, 1e-3, 0.5), 0.9876, run) == pytest.approx(counted)
    (sign,) = rows_of(run_of({"sign_sq": Estimate(1, 1e-9, 0.5)}), MODEL)
    assert sign.error == pytest.approx(math.sqrt(3 * (1 - sign.exact**2) / 10**4))


def test_a_subset_sign_is_compared_with_that_of_the_runs_own_subset():
    model = Model(12, mu_over_t=1.3)
    run = run_of({"subset_sign": Estimate(1, 1e-9, 0.5)}, model=model)
    assert rows_of(run, model)[0].exact < 1
    assert rows_of(dataclasses.replace(run, subset=Subset.grid(4)), model)[0].exact == 1


@SIDES
def test_a_scan_judges_imaginary_parts_as_rows_of_their_own(side, is_beyond):
    real = {"value": 1, "error": 1e-3, "exact": 1, "pull": 0}
    imag = {"imag": 7, "imag_error": 1e-3, "imag_exact": 7, "imag_pull": side * limit(RATE / 2, 63)}
    point = stored_point(MODEL, {"results": {"density": real | imag}, "chains": 64, "doubts": ()})
    assert [(r.name, r.size) for r in point.rows] == [("density", 7), ("Im density", 7)]
    assert decide([point], RATE).outliers == ((point.rows[1],) if is_beyond else ())


def test_the_kernel_check_knows_a_purely_imaginary_polynomial():
    options = {"algorithm": "links", "samples": 2000, "digits": 5}
    assert qcd1.check(MODEL, ["im(trP)"], **options).agrees


# validate


def datum(pull=0.0, error=1e-3, quantity="density", **more):
    value = Decimal(exact_at(quantity, 1) + pull * (error or 1))
    error = None if error is None else Decimal(error)
    return Datum("here", PARAMETERS, quantity, False, value, error, **more)


def assessed(*data, lost=0, **options):
    options = Options(false_alarm=RATE, **options)
    return assess(Dataset(data, Notes(lost=lost)), options, Judge(options.tolerance))


def outcome(*data, **options):
    result = assessed(*data, **options)
    assert result.agrees == (not result.disagrees and not result.reasons)
    return verdicts.verdict(result.disagrees, bool(result.reasons))


@SIDES
def test_single_pulls_share_the_rate(side, is_beyond):
    expected = "disagree" if is_beyond else "agree"
    assert outcome(datum(side * limit(RATE))) == expected
    assert outcome(datum(side * limit(RATE, 9), dof=9)) == expected
    assert outcome(datum(side * limit(RATE / 2)), datum(quantity="polyakov")) == expected
    several = [datum(side * limit(RATE / 2 / 4)), *(datum(k / 100) for k in range(3))]
    assert outcome(*several) == expected  # half of the rate goes to χ²


@SIDES
def test_small_pulls_of_one_observable_add_up_unless_they_are_correlated(side, is_beyond):
    pull = side * math.sqrt(stats.chi2.isf(RATE / 2, 10) / 10)
    data = [datum(pull, error=1e-3 + k * 1e-6) for k in range(10)]
    assert outcome(*data) == ("disagree" if is_beyond else "agree")
    assert outcome(*data, correlated=True) == "agree"
    assert outcome(*[data[0]] * 20) == "agree"  # a copy counts once
    pull = side * math.sqrt(stats.chi2.isf(RATE / 2, 2) / 2)
    assert outcome(datum(pull), datum(-pull)) == ("disagree" if is_beyond else "agree")


@SIDES
def test_a_value_without_an_error_has_the_tolerance_and_its_rounding(side, is_beyond):
    expected = "disagree" if is_beyond else "agree"
    assert outcome(datum(side * 1e-8 * DENSITY, None)) == expected
    rounded = datum(-side * 5e-4, None, unit=Decimal("1e-3"))
    assert outcome(rounded) == expected
    assert outcome(rounded, datum()) == ("inconclusive" if is_beyond else "agree")


@SIDES
def test_rounding_widens_an_error_but_explains_half_a_step_at_most(side, is_beyond):
    expected = "disagree" if is_beyond else "agree"
    widened = side * limit(RATE) * math.sqrt(1 + 1 / 12)
    assert outcome(datum(widened, unit=Decimal("1e-3"))) == expected
    bounded = side * (50 + limit(RATE))
    assert outcome(datum(bounded, 1e-5, unit=Decimal("1e-3"))) == expected
    assert outcome(datum(side * 1.5 * limit(RATE), error_unit=Decimal("1e-3"))) == expected
    floor = 1e-13 * DENSITY  # no simulation in doubles is better
    assert outcome(datum(side**20 * limit(RATE) * floor / 1e-30, 1e-30)) == expected


@SIDES
def test_an_exact_zero_gets_a_hundredth_of_the_tolerance_as_its_least_error(side, is_beyond):
    at_zero = PARAMETERS | {"mu_over_t": "0"}
    value = Decimal(side * limit(RATE) * 1e-10)
    data = Datum("here", at_zero, "density", False, value, Decimal("1e-20"))
    assert outcome(data) == ("disagree" if is_beyond else "agree")


@SIDES
def test_the_rounding_of_a_history_scales_with_its_terms(side, is_beyond):
    data = datum(side * limit(RATE) * 1e-7 / 1e-30, 1e-30, term_size=1e6)
    assert outcome(data) == ("disagree" if is_beyond else "agree")


@SIDES
def test_doubts_and_replicas_count_only_for_an_error_above_the_rounding(side, is_beyond):
    noisy = {"error": side * 1e-7, "term_size": 1e6}
    doubts = (HistoryDoubt("runaways", is_obstacle=True),)
    assert outcome(datum(replica_p=0.0, **noisy)) == ("disagree" if is_beyond else "agree")
    assert outcome(datum(doubts=doubts, **noisy)) == ("inconclusive" if is_beyond else "agree")


@SIDES
def test_the_error_scale_multiplies_the_error(side, is_beyond):
    data = datum(side * 3 * limit(RATE))
    expected = "disagree" if is_beyond else "agree"
    assert outcome(data, conventions=Conventions(error_scale=3)) == expected
    data = datum(side * 3 * 1.5 * limit(RATE), error_unit=Decimal("1e-3"))
    assert outcome(data, conventions=Conventions(error_scale=3)) == expected


@SIDES
def test_replicas_take_a_tenth_of_the_rate(side, is_beyond):
    expected = "disagree" if is_beyond else "agree"
    data = [datum(replica_p=RATE / 10 / 2 / side), datum(quantity="polyakov", replica_p=1)]
    assert outcome(*data) == expected
    assert bool(assessed(*data).contradiction) == is_beyond
    assert assessed(datum(side * limit(0.9 * RATE), replica_p=1)).disagrees == is_beyond


@SIDES
def test_a_doubted_error_may_be_half_of_the_truth(side, is_beyond):
    doubted = {"tau_int": 1.0, "doubts": (HistoryDoubt("too short"),)}
    assert outcome(datum(side * limit(RATE), **doubted)) == (
        "inconclusive" if is_beyond else "agree"
    )
    far = datum(side * 2 * limit(RATE), **doubted)
    assert outcome(far) == ("disagree" if is_beyond else "inconclusive")
    assert not assessed(far).is_trusted
    assert assessed(datum(side * 2 * limit(RATE, 20), dof=20, **doubted)).disagrees == is_beyond
    assert assessed(datum(side * limit(RATE, 20), dof=20, tau_int=1.0)).disagrees == is_beyond
    assert assessed(datum()).is_trusted


@SIDES
def test_skew_excuses_a_pull_on_the_side_that_lacks_the_tail(side, is_beyond):
    skew = 2 * 0.1
    pull = optimize.brentq(
        lambda t: t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6 + limit(RATE), -10, 0
    )
    expected = "disagree" if is_beyond else "inconclusive"
    assert outcome(datum(side * pull, tau_int=1.0, skew=0.1)) == expected
    assert outcome(datum(-side * pull, tau_int=1.0, skew=0.1)) == "disagree"


@SIDES
def test_a_poor_fit_widens_the_error_of_its_limit(side, is_beyond):
    data = datum(side * 3 * limit(RATE, 5), misfit=(45.0, 5))
    assert outcome(data) == ("disagree" if is_beyond else "inconclusive")


@pytest.mark.parametrize(("printed", "verdict"), [("2e-4", "inconclusive"), ("3e-4", "disagree")])
def test_only_a_value_with_many_digits_may_have_been_rounded_beyond_its_error(printed, verdict):
    assert outcome(datum(90, 1e-6, printed_unit=Decimal(printed))) == verdict


@SIDES
def test_few_degrees_of_freedom_excuse_no_large_pull(side, is_beyond):
    expected = "inconclusive" if is_beyond else "agree"
    assert outcome(datum(side * 7, dof=3.9)) == expected
    assert outcome(datum(side * 7, dof=4)) == "agree"
    assert outcome(datum(side * limit(RATE), dof=14.9, tau_int=1.0)) == expected
    assert outcome(datum(side * limit(RATE), dof=15, tau_int=1.0)) == "agree"


@SIDES
def test_a_users_error_must_be_small_enough_to_test_something(side, is_beyond):
    expected = "inconclusive" if is_beyond else "agree"
    assert outcome(datum(error=side * 3 / (limit(RATE / 2) + 1.28))) == expected
    assert outcome(datum(error=None, unit=Decimal(side * 3))) == expected


def test_most_of_a_users_values_must_be_checked():
    assert outcome(datum(), lost=1) == "agree"
    assert outcome(datum(), lost=2) == "inconclusive"
    assert outcome(datum(), datum(error=9), lost=1) == "inconclusive"
    assert outcome() == "inconclusive"
    result = assessed(datum(), datum(error=9))
    assert (result.checked, result.total, len(result.not_checked)) == (1, 2, 1)


@pytest.mark.parametrize(("value", "rows"), [(2.9e-15, 0), (3.1e-15, 1)])
def test_a_history_within_the_rounding_of_doubles_is_not_checked(value, rows):
    at_zero = PARAMETERS | {"mu_over_t": "30"}
    noise = Datum("here", at_zero, "antipolyakov", False, Decimal(value), Decimal("1e-17"))
    assert len(assessed(dataclasses.replace(noise, tau_int=0.5)).rows) == rows
    assert outcome(noise) == "disagree"


@SIDES
def test_the_uncertainty_of_the_exact_value_widens_the_test(monkeypatch, side, is_beyond):
    expected = Expected(Decimal(DENSITY), Decimal(0), Decimal("2e-4"))
    monkeypatch.setattr(Expectations, "of", lambda *arguments: expected)
    assert assessed(datum(side * limit(RATE) * math.hypot(1, 0.2 / 3), 3e-3)).disagrees == is_beyond
    assert assessed(datum(0, None)).rows == []


def test_an_imaginary_part_is_compared_with_the_exact_one():
    model = Model(2, mu_over_t="1+0.3i")
    exact = complex(qcd1.value("density", model))
    assert qcd1.validate({"density": exact, "err": 1e-3}, model).agrees
    assert not qcd1.validate({"density": exact.conjugate(), "err": 1e-3}, model).agrees


@pytest.mark.parametrize(
    ("mu", "value", "verdict"),
    [
        ("-2.220446049250313e-16", "1e-15", "agree"),
        ("-2.220446049250313e-16", "1e-14", "disagree"),
        ("-2.2204460492503e-16", "1e-15", "disagree"),
    ],
)
def test_a_parameter_with_all_digits_of_a_double_may_carry_its_noise(mu, value, verdict):
    at_zero = PARAMETERS | {"mu_over_t": mu}
    assert outcome(Datum("here", at_zero, "density", False, Decimal(value), None)) == verdict


def test_long_tables_take_rough_exact_values_only_beside_large_errors():
    mus = [k / 20 for k in range(1, 26)]
    exact = [str(qcd1.value("density", nf=2, mu_over_t=mu, digits=20)) for mu in mus]
    for error in ("1e-3", "1e-14"):
        found = qcd1.validate({"mu/T": mus, "density": exact, "err": error}, nf=2)
        assert max(abs(row.pull) for row in found.rows) < 1e-4


@pytest.mark.parametrize(("mu_over_t", "conflicts"), [("1.00009", False), ("1.00011", True)])
def test_a_parameter_in_two_forms_must_agree_to_four_digits(mu_over_t, conflicts):
    given = {"nf": "2", "nt": "4", "amu": "0.25", "mu_over_t": mu_over_t}
    with pytest.raises(InputError, match="conflict") if conflicts else nullcontext():
        assert Conventions().model(given) == Model(2, nt=4, amu=0.25)


def test_conventions_combine_and_scale_what_a_quantity_can_reach():
    model = Model(2, am=0.75, nt=4)
    every = dict.fromkeys(["total", "condensate_times_nt", "condensate_without_cosh"], True)
    assert natural_size("condensate", model, Conventions(**every)) == pytest.approx(
        3 * 2 * 4 * 1.25
    )
    both = Conventions(total=True, baryon_number=True)
    assert natural_size("density", model, both) == pytest.approx(2)
    with pytest.raises(InputError, match="one mass"):
        natural_size("condensate", Model(flavours=["am=0.1", "am=0.2"]), Conventions(**every))
    flipped = Conventions(flip_mu=True).model({"model": "u1-link", "kappa": "1", "mu": "1"})
    assert flipped == Model(model="u1-link", kappa=1, mu=-1)


def test_the_sharpness_is_the_bias_that_the_bluntest_observable_would_show():
    rows = assessed(
        datum(error=0.01), datum(error=0.5), datum(error=0.02, quantity="polyakov")
    ).rows
    seen = 0.02 * (limit(RATE / 2 / 3) + 1.28)
    assert sharpness(rows, RATE).bias == pytest.approx(seen / exact_at("polyakov", 1))
    assert sharpness(rows, RATE).relative


CONVENTIONS = {
    "polyakov_over_3": {
        "polyakov": 1 / 3,
        "polyakov:-2": 1 / 3,
        "polyakov_susceptibility": 1 / 9,
        "|tr(P)|^2": 1 / 9,
    },
    "total": {
        "density": 2,
        "condensate": 2,
        "quark_susceptibility": 2,
        "chiral_susceptibility": 2,
        "cumulant:3": 2,
    },
    "baryon_number": {
        "density": 1 / 3,
        "density:1": 1 / 3,
        "quark_susceptibility": 1 / 9,
        "cumulant:3": 1 / 27,
    },
    "condensate_times_nt": {"condensate": 4, "condensate:1": 4},
    "condensate_over_nt": {"condensate": 1 / 4, "condensate:1": 1 / 4},
    "condensate_without_cosh": {"condensate": 1.25, "condensate:1": 1.25},
}
UNCHANGED = ["Z", "plaquette", "character:1,1", "phase_pq"]


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_each_convention_scales_just_its_own_quantities(convention):
    model = Model(2, am=0.75, mu_over_t=2.5, nt=4)  # cosh(aμ_c) = 1.25
    names = {name for factors in CONVENTIONS.values() for name in factors} | set(UNCHANGED)
    factors = CONVENTIONS[convention]
    data = {name: float(qcd1.value(name, model)) * factors.get(name, 1) for name in names}
    found = qcd1.validate(data, model, conventions=Conventions(**{convention: True}))
    assert found.agrees
    assert len(found.rows) == len(names)


@pytest.mark.parametrize(
    ("convention", "stated", "name", "meant"),
    [
        ("swap_loops", {"mu_over_t": 1}, "polyakov:2", ("polyakov:-2", {"mu_over_t": 1})),
        ("swap_loops", {"mu_over_t": 1}, "tr(P)^2", ("tr(P^-1)^2", {"mu_over_t": 1})),
        ("flip_mu", {"amu": 1}, "density", ("density", {"amu": -1})),
        ("mu_is_amu", {"mu_over_t": 1}, "density", ("density", {"amu": 1})),
        ("mu_is_mu_over_t", {"amu": 1}, "density", ("density", {"mu_over_t": 1})),
        ("phase_quenched", {"mu_over_t": 1}, "Z", ("Z_pq", {"mu_over_t": 1})),
    ],
)
def test_each_convention_that_rereads_a_name(convention, stated, name, meant):
    data = {name: float(qcd1.value(meant[0], nf=2, **meant[1]))}
    assert qcd1.validate(data, nf=2, conventions=Conventions(**{convention: True}), **stated).agrees
    assert not qcd1.validate(data, nf=2, **stated).agrees


@pytest.mark.parametrize(("chains", "verdict"), [(15, "inconclusive"), (16, "agree")])
def test_a_handful_of_samples_never_agrees(chains, verdict):
    assert decide([Point([row(dof=chains - 1)])], RATE).verdict == verdict


def test_a_scan_gives_a_sign_the_error_of_its_pull():
    entry = {"value": 0.98, "error": 0.01, "exact": 0.96, "pull": 1.0}
    point = stored_point(MODEL, {"results": {"sign_sq": entry}, "chains": 64, "doubts": ()})
    assert point.rows[0].error == pytest.approx(0.02)


def test_the_kernel_check_does_not_trust_the_samplers_own_scale(monkeypatch):
    all_channels = CompiledSampler.all_channels

    def inflated(self, h, phi):
        channels = all_channels(self, h, phi)
        channels[kernels.MODULUS] *= 1e12
        return channels

    monkeypatch.setattr(CompiledSampler, "all_channels", inflated)
    assert not compare_kernel(MODEL, Subset("z3"), "diagonal", parse_quantities("density")).agrees


@pytest.mark.parametrize(
    ("widening", "pull", "verdict"),
    [
        (2.9, 3.0, "agree"),
        (3.1, 3.0, "inconclusive"),
        (10, 0.32, "agree"),
        (10, 0.34, "inconclusive"),
    ],
)
def test_a_much_wider_error_for_copies_is_only_a_benefit_of_the_doubt(widening, pull, verdict):
    assert assessed(datum(pull, widening=widening)).agrees == (verdict == "agree")


@pytest.mark.parametrize(("dof", "agrees"), [(49, False), (50, True)])
def test_ordered_rows_pass_by_their_wide_error_only_in_a_long_history(dof, agrees):
    assert assessed(datum(1, is_ordered=True, tau_int=20.0, dof=dof)).agrees == agrees
