"""The lines of a program's log, reduced to pairs `name = value`."""

import re
from collections.abc import Iterable

from qcd1.crosscheck.reading.formats.splitting import is_comment
from qcd1.crosscheck.reading.formats.summaries import result_pairs
from qcd1.crosscheck.reading.vocabulary import Renaming

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_STAMP = re.compile(
    r"\s*\[?(?:[0-9]{4}-[0-9]{2}-[0-9]{2}[ T])?[0-9]{2}:[0-9]{2}:[0-9.,]+\]?[\s-]*"
    r"(?:\[?(?:INFO|DEBUG|NOTICE)\]?[\s:-]*)?(?=[^\W\d][^=]*=)"
)
_COUNTER = re.compile(r"\s*(?P<name>[A-Za-z]+) +(?P<count>[0-9]+) *:(?=.*=)")
# A name, and whatever leads from it to a decimal: "is", an arrow, ≈, dots or only spaces
_SAYS = re.compile(r"\s*(?P<name>.{1,40}?)\s*(?:\sis\s|->|≈|\.{3,}|\s)\s*(?=[-+]?[0-9]*\.[0-9])")
_PAIR = re.compile(r"[^=:]*[^\s=:0-9][0-9]*\s*[=:]")


def undecorated(line: str, renaming: Renaming) -> str:
    """Return a line without colours or a time stamp, and with "sweep 7:" as a pair."""
    line = _COLOUR.sub("", line)
    if stamp := _STAMP.match(line):
        line = line[stamp.end() :]
    counter = _COUNTER.match(line)
    if counter and renaming.one(counter["name"]).role == "configuration":
        return f"{counter['name']} = {counter['count']},{line[counter.end() :]}"
    return line


def is_log(lines: Iterable[str], renaming: Renaming) -> bool:
    """Whether some line reads like `density = 1.2`. Beside such lines, prose is no table."""
    if renaming.positional:  # the user says that there are columns
        return False
    candidates = (line for line in lines if not is_comment(line) and _PAIR.match(line))
    return any(result_pairs(line, renaming, follows_value=False) for line in candidates)


def as_pair(line: str, renaming: Renaming) -> str:
    """Return a log's line such as "the density is 1.2(3)" with an equals sign."""
    if "=" in line or is_comment(line):
        return line
    says = _SAYS.match(line)
    if not says or ":" in says["name"] or not renaming.one(says["name"]).is_observable:
        return line
    rest = line[says.end() :]
    if re.match(r"\S+\s+[0-9]", rest):  # a second number makes it a row of a table
        return line
    return f"{says['name']} = {rest}"
