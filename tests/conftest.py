import shlex
from dataclasses import dataclass

import pytest
from helpers import strict_json
from hypothesis import settings

from qcd1.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return strict_json(self.out)

    def refused(self, *words):
        """Whether the command ended as bad input should, with these words in its message."""
        short = self.status == 2 and not self.out and 1 <= len(self.err.splitlines()) <= 2
        return short and all(word in self.err for word in words)


@pytest.fixture
def qcd1(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(shlex.split(line))
        return Outcome(status, *capsys.readouterr())

    return run
