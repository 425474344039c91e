"""Results as data frames."""

from collections.abc import Iterable, Mapping
from typing import Any

from qcd1.model import Model
from qcd1.model.exact import exact_complex
from qcd1.model.tables.parameters import MASSES, PARAMETERS, TEXTS, WHOLE


def parameter_number(text: Any) -> complex:
    """Return a parameter's exact text as a float or a complex."""
    number = exact_complex(text, "a parameter")
    return complex(*number) if number.imag else float(number.real)


def common_settings(models: Iterable[Model]) -> dict[Model, dict[str, Any]]:
    """Return the parameters of some models under the same names, with what each leaves out."""
    settings = {model: model.as_dict() for model in dict.fromkeys(models)}
    names = dict.fromkeys(name for own in settings.values() for name in own)
    is_massless = all(own.get("am", "0") == "0" for own in settings.values())
    if is_massless and len(names.keys() & set(MASSES)) > 1:
        names.pop("am", None)  # a massless point calls its mass am
    return {
        model: {name: own.get(name, PARAMETERS[name].omitted) for name in names}
        for model, own in settings.items()
    }


def parameter_columns(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return parameters as numbers, where they are numbers."""
    columns: dict[str, Any] = {}
    for name, x in settings.items():
        if name == "flavours":
            columns[name] = x if isinstance(x, str) else "&".join(map(str, x or ()))
        elif name in TEXTS:
            columns[name] = x
        else:
            columns[name] = int(x) if name in WHOLE else parameter_number(x)
    return columns


def data_frame(rows: Any) -> Any:
    """Return a pandas frame of rows or of columns."""
    import pandas

    return pandas.DataFrame(rows)


def frame_by_model(rows: Iterable[tuple[Model, Mapping[str, Any]]]) -> Any:
    """Return a frame in which each row starts with its model's parameters."""
    listed = list(rows)
    settings = common_settings(model for model, _ in listed)
    columns = {model: parameter_columns(own) for model, own in settings.items()}
    return data_frame([columns[model] | dict(cells) for model, cells in listed])
