"""Parameters and quantities as mathematics, for matplotlib."""

import re
from collections.abc import Iterable

from qcd1.model.quantities import Quantity, is_quantity
from qcd1.model.tables.parameters import PARAMETERS
from qcd1.model.tables.quantities import ENTRIES
from qcd1.presenting.series import Series, Settings

SYMBOLS = {name: entry.symbol for name, entry in PARAMETERS.items() if entry.symbol}
SYMBOLS |= {name: entry.symbol for name, entry in ENTRIES.items()}
LABELS = {name: f"${symbol}$" for name, symbol in SYMBOLS.items()}
_POLYNOMIAL_TO_LATEX = [
    (r"(?:\*\*|\^) *(-?\d+|\(-?\d+\))", r"^{\1}"),
    (r"\b(tr|re|im|abs|conj)\b", r"\\mathrm{\1}"),
    (r"\bPdag\b", r"{P^\\dagger}"),
    (r"\bI\b", "i"),
    (r"\*", r"\\,"),
]


def literal(text: str) -> str:
    """Return a user's text so that matplotlib shows it as it is."""
    return text.replace("$", r"\$")


def quantity_label(series: Series, mean: bool = True) -> str:
    """Return the label of a series, or of its single measurements."""
    label = _name_label(series.quantity)
    is_mathematics = label.startswith("$")
    if series.form != "#" and is_mathematics:
        label = "$" + series.form.replace("#", label.strip("$")) + "$"
    if not mean:
        label = label.replace(r"\langle", "").replace(r"\rangle", "")
    if series.part == "imag":
        return f"Im {label}"
    if series.part == "log10":
        return rf"$\log_{{10}}$ |{label}|"
    return label


def _name_label(name: str) -> str:
    symbol = Quantity.parse(name).entry.symbol if is_quantity(name) else ""
    if not symbol:
        return _polynomial_label(name)
    _, _, index = name.partition(":")
    return f"${symbol.replace('#', index)}$"


def _polynomial_label(text: str) -> str:
    """Return the mean of a polynomial in traces as mathematics, and any other text as it is."""
    from matplotlib.mathtext import MathTextParser

    if not re.fullmatch(r"[-+*/^|(). \dA-Za-z]+", text) or not re.search(r"\btr\b", text):
        return literal(text)
    math = text
    for pattern, replacement in _POLYNOMIAL_TO_LATEX:
        math = re.sub(pattern, replacement, math)
    label = rf"$\langle {math} \rangle$"
    try:
        MathTextParser("path").parse(label)
    except ValueError:  # as for a power of a power
        return text
    return label


def _equation(name: str, value: object) -> str:
    # 1e-08 becomes 1 × 10^{-8}.
    number = re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", str(value))
    return f"${SYMBOLS[name]} = {number}$"


def settings_label(settings: Settings) -> str:
    """Return some parameters as equations.

    >>> settings_label({"nf": 2, "nc": 1, "group": "U", "flavours": ["am=0.1", "-"]})
    '$N_f = 2$, $N_c = 1$, U($N_c$), ($am = 0.1$; –)'
    """
    words = []
    for name, value in settings.items():
        if name == "flavours":
            words.append(_flavours_label(value))
        elif name == "group":
            words.append(f"{value}($N_c$)")
        elif name in SYMBOLS:
            words.append(_equation(name, value))
        else:
            words.append(literal(str(value)))
    return ", ".join(words)


def _flavours_label(flavours: str | Iterable[object] | None) -> str:
    """Return what each flavour sets for itself, from any form that `Model` takes as text."""
    if isinstance(flavours, str):
        flavours = flavours.split("&")
    labels = []
    for flavour in flavours or ():
        assignments = re.findall(r"(\w+)=([^,]+)", str(flavour))
        equations = [_equation(name, value) for name, value in assignments]
        labels.append(", ".join(equations) or "–")
    return f"({'; '.join(labels)})"
