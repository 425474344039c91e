"""PyTorch's tensors are read like arrays. A stand-in has the traits that set them apart."""

import numpy as np
import pytest

import qcd1
from qcd1 import InputError, Model
from qcd1.model.exact import without_tensors

AM = 0.123456789
MODEL = Model(2, am=AM, mu_over_t=1)


class Tensor:
    """Behaves like a tensor that records its gradient."""

    requires_grad = True

    def __init__(self, numbers, dtype=None):
        self._array = np.array(numbers)
        self.shape, self.ndim = self._array.shape, self._array.ndim
        self.dtype = dtype or self._array.dtype

    @property
    def imag(self):
        if self._array.dtype.kind != "c":
            raise RuntimeError("a real tensor has no imag")
        return Tensor(self._array.imag)

    def detach(self):
        return self._array

    def numpy(self, force=False):
        if not force:
            raise RuntimeError("it records its gradient")
        if self.dtype == "bfloat16":
            raise TypeError("numpy has no such type")
        return self._array

    def __array__(self, dtype=None, copy=None):
        return self.numpy()

    def __repr__(self):
        return f"tensor({self._array.round(4)})"


def density():
    return float(qcd1.value("density", MODEL))


def history():
    return density() + 0.1 * np.random.default_rng(1).normal(size=(4, 500))


@pytest.mark.parametrize("kind", [Tensor, np.array])
def test_a_model_takes_arrays_without_axes_in_their_own_precision(kind):
    model = Model(kind(2), am=kind(AM), mu_over_t=kind(np.float32(0.1)), beta=kind(1 + 0.3j))
    assert model == Model(2, am=AM, mu_over_t="0.1", beta="1+0.3i")


@pytest.mark.parametrize(
    ("mu", "words"),
    [
        (Tensor([0.1, 0.2]), "one number"),
        (Tensor(True), "real number"),
        (Tensor(0.1, "bfloat16"), "bfloat16 cannot be read"),
        (np.ma.masked, "real number"),
    ],
)
def test_a_model_refuses_what_is_not_one_number(mu, words):
    with pytest.raises(InputError, match=words):
        Model(1, mu_over_t=mu)


def test_values_arrays_and_formulas():
    expected = qcd1.exact("Z", MODEL, mu_over_t=[0.1, 1]).tolist()
    for mu in Tensor(np.float32([0.1, 1])), [Tensor(0.1), Tensor(1)]:
        assert qcd1.exact("Z", nf=2, am=Tensor(AM), mu_over_t=mu).tolist() == expected
    assert qcd1.value("Z", nf=2, am=Tensor(AM), mu_over_t=1) == qcd1.value("Z", MODEL)
    formula = qcd1.formula("Z", nf=2)
    assert formula(am=Tensor(AM), mu=Tensor([0.1, 1])) == pytest.approx(expected, rel=1e-12)


def test_estimates_and_parameters_keep_all_their_digits():
    estimate = {"density": Tensor(density()), "density_err": Tensor(1e-9)}
    validation = qcd1.validate(estimate, nf=2, am=Tensor(AM), mu_over_t=1)
    assert validation.agrees
    assert validation.rows[0].model == MODEL


def test_a_history_is_judged_as_its_array_is():
    expected = qcd1.validate({"density": history()}, MODEL, chain=True)
    assert qcd1.validate({"density": Tensor(history())}, MODEL, chain=True).rows == expected.rows


@pytest.mark.parametrize(("dtype", "too_far"), [("float32", 1e-6), ("bfloat16", 0.03)])
def test_a_number_of_jax_is_judged_within_its_own_rounding(dtype, too_far):
    import jax.numpy as jnp

    assert qcd1.validate({"density": jnp.array(density(), dtype)}, MODEL).agrees
    wrong = jnp.array(density() + too_far, dtype)
    assert qcd1.validate({"density": wrong}, MODEL).verdict == "disagree"


def test_a_method_may_return_tensors():
    def method(problem):
        values = {name: float(qcd1.value(name, problem.model)) for name in problem.quantities}
        return {name: (Tensor(value), Tensor(1e-3)) for name, value in values.items()}

    assert qcd1.score(method, ["su3-mild"]).summary == "1 agree"


def test_a_target_does_not_drop_the_gradients_of_a_list():
    with pytest.raises(InputError, match="stack them"):
        qcd1.target(MODEL).drift([Tensor(0.1), Tensor(0.2)])


def test_only_what_holds_a_tensor_is_rebuilt():
    plain = {"rows": [[1.0, 2.0], (3, "a")]}
    assert without_tensors(plain) is plain
    assert without_tensors({"rows": [(Tensor(1.5), "a")]}) == {"rows": [(1.5, "a")]}


def test_a_list_of_tensors_is_judged_as_its_array_is():
    expected = qcd1.validate({"density": history()}, MODEL, chain=True)
    replicas = [Tensor(replica) for replica in history()]
    assert qcd1.validate({"density": replicas}, MODEL, chain=True).rows == expected.rows


def test_a_parameter_in_a_cell_keeps_all_its_digits():
    import pandas as pd

    records = [{"density": Tensor(density()), "am": Tensor(AM)}]
    for source in records, pd.DataFrame(records):
        assert qcd1.validate(source, nf=2, mu_over_t=1).rows[0].model == MODEL


def test_results_in_bfloat16_are_refused():
    with pytest.raises(InputError, match="bfloat16 cannot be read"):
        qcd1.validate({"density": Tensor(2.0, "bfloat16")}, MODEL)
