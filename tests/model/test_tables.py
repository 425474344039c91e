"""The tables of parameters and of quantities are complete."""

import inspect

from qcd1.model import Model
from qcd1.model.tables.parameters import PARAMETERS, ModelArguments


def test_the_table_the_model_and_the_type_for_editors_name_the_same_parameters():
    assert set(inspect.signature(Model).parameters) == set(PARAMETERS)
    assert {*ModelArguments.__annotations__, "model"} == set(PARAMETERS)
