"""Results as data frames."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from qcd1.model import Model
from qcd1.model.exact import exact_complex
from qcd1.model.parameters import ComplexNumber
from qcd1.model.tables.parameters import MASSES, PARAMETERS, TEXTS, WHOLE, Arguments

DataFrame: TypeAlias = Any
"""A frame of pandas, which is imported only when one is made."""


def parameter_number(text: ComplexNumber) -> complex:
    """Return a parameter's exact text as a float or a complex."""
    number = exact_complex(text, "a parameter")
    if number.imag:
        return complex(number)
    return float(number.real)


def common_settings(models: Iterable[Model]) -> dict[Model, Arguments]:
    """Return the parameters of some models under the same names, with what each leaves out."""
    stated = {model: model.as_dict() for model in dict.fromkeys(models)}
    names = dict.fromkeys(name for arguments in stated.values() for name in arguments)
    # A massless point calls its mass am, even among points that give theirs in another form.
    is_am_always_zero = all(arguments.get("am", "0") == "0" for arguments in stated.values())
    if is_am_always_zero and len(names.keys() & set(MASSES)) > 1:
        names.pop("am", None)
    settings = {}
    for model, arguments in stated.items():
        settings[model] = {name: arguments.get(name, PARAMETERS[name].omitted) for name in names}
    return settings


def parameter_columns(settings: Mapping[str, Any]) -> Arguments:
    """Return parameters as numbers, where they are numbers."""
    columns: Arguments = {}
    for name, value in settings.items():
        if name == "flavours" and not isinstance(value, str):
            columns[name] = "&".join(map(str, value or ()))
        elif name in TEXTS:
            columns[name] = value
        elif name in WHOLE:
            columns[name] = int(value)
        else:
            columns[name] = parameter_number(value)
    return columns


def data_frame(rows: Iterable[object]) -> DataFrame:
    """Return a pandas frame of rows or of columns."""
    import pandas

    return pandas.DataFrame(rows)


def frame_by_model(rows: Iterable[tuple[Model, Mapping[str, object]]]) -> DataFrame:
    """Return a frame in which each row starts with its model's parameters."""
    listed = list(rows)
    settings = common_settings(model for model, _ in listed)
    columns = {model: parameter_columns(point) for model, point in settings.items()}
    return data_frame([columns[model] | dict(cells) for model, cells in listed])
