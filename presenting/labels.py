"""Parameters and quantities as mathematics, for matplotlib."""

import re
from collections.abc import Mapping
from typing import Any

from qcd1.model.quantities import Quantity, is_quantity
from qcd1.model.tables.parameters import PARAMETERS
from qcd1.model.tables.quantities import ENTRIES
from qcd1.presenting.series import Series

SYMBOLS = {name: entry.symbol for name, entry in PARAMETERS.items() if entry.symbol}
SYMBOLS |= {name: entry.symbol for name, entry in ENTRIES.items()}
LABELS = {name: f"${symbol}$" for name, symbol in SYMBOLS.items()}
_IN_POLYNOMIALS = [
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
    name = series.quantity
    symbol = Quantity.parse(name).entry.symbol if is_quantity(name) else ""
    index = name.partition(":")[2]
    label = f"${symbol.replace('#', index)}$" if symbol else _polynomial_label(name)
    if series.form != "#" and label.startswith("$"):
        label = f"${series.form.replace('#', label.strip('$'))}$"
    if not mean:
        label = label.replace(r"\langle", "").replace(r"\rangle", "")
    forms = {"real": label, "imag": f"Im {label}", "log10": rf"$\log_{{10}}$ |{label}|"}
    return forms[series.part]


def _polynomial_label(text: str) -> str:
    from matplotlib.mathtext import MathTextParser

    if not re.fullmatch(r"[-+*/^|(). \dA-Za-z]+", text) or not re.search(r"\btr\b", text):
        return literal(text)
    math = text
    for pattern, replacement in _IN_POLYNOMIALS:
        math = re.sub(pattern, replacement, math)
    label = rf"$\langle {math} \rangle$"
    try:
        MathTextParser("path").parse(label)
    except ValueError:  # as for a power of a power
        return text
    return label


def _equation(name: str, value: Any) -> str:
    number = re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", str(value))
    return f"${SYMBOLS[name]} = {number}$"


def settings_label(settings: Mapping[str, Any]) -> str:
    """Return some parameters as equations.

    >>> settings_label({"nf": 2, "nc": 1, "group": "U", "flavours": ["am=0.1", "-"]})
    '$N_f = 2$, $N_c = 1$, U($N_c$), ($am = 0.1$; –)'
    """
    words = []
    for name, value in settings.items():
        if name == "flavours":
            each = value.split("&") if isinstance(value, str) else value or ()
            pairs = (re.findall(r"(\w+)=([^,]+)", str(flavour)) for flavour in each)
            texts = (", ".join(_equation(*pair) for pair in own) or "–" for own in pairs)
            words.append(f"({'; '.join(texts)})")
        elif name in SYMBOLS:
            words.append(_equation(name, value))
        else:
            words.append(f"{value}($N_c$)" if name == "group" else literal(str(value)))
    return ", ".join(words)
