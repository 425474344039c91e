"""The lines of a program's log, reduced to pairs `name = value`."""

import re
from collections.abc import Iterable

from qcd1.crosscheck.reading.formats.splitting import comment_text
from qcd1.crosscheck.reading.formats.summaries import result_pairs
from qcd1.crosscheck.reading.vocabulary import Renaming

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_STAMP = re.compile(
    r"\s*\[?(?:[0-9]{4}-[0-9]{2}-[0-9]{2}[ T])?[0-9]{2}:[0-9]{2}:[0-9.,]+\]?[\s-]*"
    r"(?:\[?(?:INFO|DEBUG|NOTICE)\]?[\s:-]*)?(?=[^\W\d][^=]*=)"
)
_COUNTER = re.compile(r"\s*([A-Za-z]+) +([0-9]+) *:(?=.*=)")
_SAYS = re.compile(r"\s*(.{1,40}?)\s*(?:\sis\s|->|≈|\.{3,}|\s)\s*(?=[-+]?[0-9]*\.[0-9])")
_PAIR = re.compile(r"[^=:]*[^\s=:0-9][0-9]*\s*[=:]")


def undecorated(line: str, renaming: Renaming) -> str:
    """Return a line without colours or a time stamp, and with "sweep 7:" as a pair."""
    line = _COLOUR.sub("", line)
    if stamp := _STAMP.match(line):
        line = line[stamp.end() :]
    counter = _COUNTER.match(line)
    if counter and renaming.one(counter[1]).role == "configuration":
        return f"{counter[1]} = {counter[2]},{line[counter.end() :]}"
    return line


def is_log(lines: Iterable[str], renaming: Renaming) -> bool:
    """Whether some line reads like `density = 1.2`. Beside such lines, prose is no table."""
    pairs = (line for line in lines if comment_text(line) is None and _PAIR.match(line))
    reports = any(result_pairs(line, renaming, is_open=False) for line in pairs)
    return reports and not renaming.positional


def as_pair(line: str, renaming: Renaming) -> str:
    """Return a log's line such as "the density is 1.2(3)" with an equals sign."""
    says = None if "=" in line or comment_text(line) is not None else _SAYS.match(line)
    if says and renaming.one(says[1]).is_observable and ":" not in says[1]:
        rest = line[says.end() :]
        if not re.match(r"\S+\s+[0-9]", rest):  # which is a row of a table
            return f"{says[1]} = {rest}"
    return line
