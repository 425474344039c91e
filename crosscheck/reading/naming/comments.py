"""What a comment or a title states. A parameter in it is read whole, or marked as unreadable."""

import re
from dataclasses import dataclass, field

from qcd1.crosscheck.reading.assignments import Assignment, assignments, plain_number
from qcd1.crosscheck.reading.parameters import Parameters, is_label, merged, parameters_in
from qcd1.crosscheck.reading.vocabulary import Column, Renaming, column
from qcd1.model import InputError

# LaTeX commands, braces and quotes, which say nothing.
_MARKUP = re.compile(
    r"\\multicolumn\{[0-9]+\}\{[^{}]*\}|\\begin\{\w+\}(?:\[\w*\])?|\\\\|"
    r"\\(?:math[a-z]{2}|text[a-z]{0,2}|caption|rm|[,;! ])|[$\"{}]|(?<!\w)'|'(?!\w)"
)
_FLAVOURS = re.compile(r"(?i)\bflavou?rs\s*[=:]\s*([a-z_]+=.*|-.*)")
# SU(3), U(N) or SU3, but also groups that qcd1 must refuse.
_GROUP = re.compile(
    r"(?<![\w/.-])(?:(?i:S?U|SO|SP)\s?\(\s*(?:[0-9]+|N|N_?c)\s*\)|SU_?[0-9]{1,2}(?![\w.]))"
)
# The "N = 3" that may accompany SU(N).
_COLOURS = re.compile(r"\bN\s*=\s*([0-9]+)\b(?![.,][0-9])")
# The "gauge group:" before the name of a group.
_GROUP_LABEL = re.compile(r"(?i)(?:gauge[ _])?group\s*[=:]\s*(?=S?[UOP]_?[\s(0-9])")
_COUNTS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
_COUNTS += ["eleven", "twelve"]
# "two flavours", "2+1 flavors" or "3 colours".
_COUNTED = re.compile(
    rf"(?i)(?<![\w.+/=-])([0-9]+(?:\s*\+\s*[0-9]+)*|{'|'.join(_COUNTS)})[- ](flavou?r|colou?r)s?\b"
    r"(?!\s*[=:]\s*[0-9])"
)
# A word that a number follows with no sign between them, as in "nf 2".
_SPACED = re.compile(r"(?<![^\s,;(])([^\s,;=:(]{2,20})[ \t]+(?=[-+−]?\.?[0-9])")
# What shows that a value is not yet over: arithmetic, a range, a list or a unit.
_GOES_ON = re.compile(
    r"(?i)\s*(?:[-+*/^×·±–~<>%(\[]\s*[-+.(]?(?:[0-9]|pi|π|[ijta]\b)"
    r"|[+*/^×·%]|[-–]\s*[^\W\d]\b|\.\.|…|[,;]?\s*[-+]?\.?[0-9]"
    r"|\(?(?:[ijext]|pi|π|to|or|times|through|[mg]ev|fm|imag\w*|\\pi)\b|and\s+[-+.]?[0-9])"
)
# What makes a name another one if it stands before it, as in "Im mu" or "2*kappa".
_QUALIFIER = re.compile(
    r"(?i)(?:[-+*/^|]|\b(?:im|imag\w*|log|ln|exp|sqrt|isospin|baryon\w*|critical|delta|d|max\w*"
    r"|min\w*|pion|valence|strange|inverse)\s*\(?|(?<![\w.])[0-9.]+)\s*$"
)
_LIKE_A_PARAMETER = re.compile(r"(?i)(?:a\*?)?(?:mu|μ|µ)(?:[_/^0-9]|[biq]\b|[biq]/).*|m(?:_?q)?/t")
_SCALED = re.compile(r"[0-9.]+[*/]?\(?([^\W\d][\w/]*)\)?|([^\W\d][\w/]*)(?:[*/^]|\*\*)[0-9.]+")
_MOST_WORDS = 4
_WORDS = ("group", "model", "quarks")
"""The parameters whose value is a word."""


@dataclass
class Statement:
    """The `parameters` that a text states, and other named `numbers`.

    `unreadable` has the words about each parameter that is named but could not be read whole.
    `puzzling` has names that look like a parameter's but are none, and `labels` the words under
    which parameters stand.
    """

    parameters: Parameters = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, str] = field(default_factory=dict)
    puzzling: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)


def read_comment(text: str, renaming: Renaming, place: str) -> Statement:
    """Return what a text states.

    >>> read_comment("SU(2), Nf = 2, mu/T = 0.5 + 0.3i", Renaming(), "").parameters
    {'group': 'SU', 'nc': '2', 'nf': '2', 'mu_over_t': '0.5+0.3i'}
    >>> read_comment("mu/T = 0.5 to 2", Renaming(), "").unreadable
    {'mu_over_t': 'mu/T = 0.5 to 2'}
    """
    statement = Statement()
    text = _MARKUP.sub("", text[:10_000])
    if listed := _FLAVOURS.search(text):
        statement.parameters = parameters_in(column("flavours"), listed[1], place)
        text = text[: listed.start()]
    text = _take_group(text, statement, place)
    text = _COUNTED.sub(lambda match: _counted(match, text), text)
    text = re.sub(r"(?<=[^\W\d]) ?([/*]) ?(?=[^\W\d])", r"\1", text)
    text = _SPACED.sub(lambda match: _spaced(match, renaming), text)
    pairs = assignments(text)
    labels = [_label(pair.label, renaming) for pair in pairs]
    for k, (pair, (before, meaning)) in enumerate(zip(pairs, labels, strict=True)):
        rest = pair.rest
        if k + 1 < len(pairs):
            before_next_name, _ = labels[k + 1]
            rest = _rest(pair, before_next_name, pairs[k + 1])
        _take(pair._replace(rest=rest), before, meaning, statement, place)
    return statement


def _rest(pair: Assignment, before_next_name: str, following: Assignment) -> str:
    """Return the words after a value that belong to it, and not to the following pair."""
    if not pair.value and not before_next_name.strip():
        return pair.rest
    if following.value and not pair.rest.strip():
        return f"..{following.value}"  # a range, as in 0:2 or 0 -> 2
    return before_next_name


def _take_group(text: str, statement: Statement, place: str) -> str:
    """Add the gauge group to the statement, and return the text without it."""
    if not _GROUP.search(text):
        return text
    name = _group_name(text)
    if name is None:
        statement.unreadable["nc"] = text.strip()
    else:
        stated = parameters_in(column("group"), name, place)
        statement.parameters = merged(statement.parameters, stated, place)
    return _GROUP.sub("", _GROUP_LABEL.sub("", text))


def _group_name(text: str) -> str | None:
    """Return the one unitary group that all mentions in a text mean, or None if there is none.

    >>> _group_name("SU(N) with N = 3"), _group_name("SU(2) and SU(3)")
    ('SU3', None)
    """
    names = [re.sub(r"[\s()_]", "", mention).upper() for mention in _GROUP.findall(text)]
    numbered = {name for name in names if name[-1].isdigit()}
    stems = {re.sub(r"[0-9]+|NC?$", "", name) for name in names}  # SU3, SUN and SUNC give SU
    if len(numbered) > 1 or stems not in ({"SU"}, {"U"}) or "subgroup" in text.lower():
        return None
    if numbered:
        return numbered.pop()
    if colours := _COLOURS.search(text):
        return stems.pop() + colours[1]
    return names[0]


def _counted(match: re.Match[str], text: str) -> str:
    """Rewrite "two flavours" as an assignment, unless the number is already one's value."""
    if re.search(r"(?i)\bn_?[fc]\s*[=:]\s*$", text[: match.start()]):
        return match[0]
    count, noun = match[1].lower(), match[2].lower()
    if count[0].isalpha():
        count = str(_COUNTS.index(count) + 1)
    name = "nf" if noun.startswith("f") else "nc"
    return f"; {name} = {count};"


def _spaced(match: re.Match[str], renaming: Renaming) -> str:
    """Rewrite "nf 2" as an assignment."""
    meaning = renaming.one(match[1])
    is_named = meaning.role == "parameter" and meaning.holds not in _WORDS
    return f"{match[1].lstrip('-')} = " if is_named else match[0]


def _label(text: str, renaming: Renaming) -> tuple[str, Column]:
    """Part the text before a sign into what precedes the name, and the name's meaning."""
    starts = [match.start() for match in re.finditer(r"(?<![^\s,;(\[|#])[^\s,;(\[|#]", text)]
    for start in starts[-_MOST_WORDS:]:
        meaning = renaming.one(text[start:].strip())
        if meaning.role in ("parameter", "bins") and re.match(r"[^\W\d]|[\\&]|--", text[start:]):
            return text[:start], meaning
    start = starts[-1] if starts else 0
    return text[:start], renaming.one(text[start:].strip())


def _take(pair: Assignment, before: str, meaning: Column, statement: Statement, place: str) -> None:
    words = f"{meaning.label} {pair.sign} {pair.value}{pair.rest}".strip(" ,;(")
    if meaning.role not in ("parameter", "bins") or "chains" in meaning.label.lower():
        _take_other(pair, meaning.label, words, statement)
        return
    value = pair.value if _is_whole(pair) else None
    if meaning.holds in _WORDS:
        value = re.split(r"[\s,;]", pair.rest.strip())[0]
        if pair.value or is_label(meaning, [value]):
            return
    elif _is_legend(pair):
        return
    if qualifier := _qualifier(before):
        value, words = None, qualifier + words
    try:
        stated = None if value is None else parameters_in(meaning, value, place)
    except InputError:
        stated = None
    if stated is not None:
        statement.parameters = merged(statement.parameters, stated, place)
        statement.labels.append(meaning.label)
    elif meaning.role == "parameter":
        name = {"flavours": "nf", "group": "nc"}.get(meaning.holds, meaning.holds)
        statement.unreadable[name] = words


def _take_other(pair: Assignment, label: str, words: str, statement: Statement) -> None:
    """Note a number under a name that is no parameter's, though it may look like one."""
    if not pair.value:
        return
    if _is_whole(pair) and plain_number(pair.value) is not None:
        statement.numbers[label] = pair.value
    if _LIKE_A_PARAMETER.fullmatch(label):
        statement.puzzling.append(words)
    if scaled := _SCALED.fullmatch(label):  # as in 2*kappa
        inner = column(scaled[1] or scaled[2])
        if inner.role == "parameter":
            statement.unreadable[inner.holds] = words


def _is_whole(pair: Assignment) -> bool:
    """Whether a value ends with its number, and does not go on as in "0.5 to 2"."""
    goes_on = _GOES_ON.match(pair.rest.rstrip(" \t,;")) or re.search(r"(?i)\bimag", pair.rest)
    return bool(pair.value) and not goes_on


def _is_legend(pair: Assignment) -> bool:
    """Whether a name is only explained, as in "m: the quark mass"."""
    return not pair.value and pair.sign == ":" and not re.search(r"[0-9]|\bpi\b|π", pair.rest)


def _qualifier(before: str) -> str:
    """Return what changes the meaning of the name after it, as "Im " or "2*" do."""
    qualifier = _QUALIFIER.search(before)
    is_punctuation = re.fullmatch(r"[\s*|-]*|.*\s[-|/]\s+|.*[^\s,;0-9.]\s*[0-9.]+\s+", before)
    return qualifier[0] if qualifier and not is_punctuation else ""
