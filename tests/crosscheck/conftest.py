import shutil

import pytest
from helpers import DATA


@pytest.fixture
def validate(qcd1, tmp_path):
    """Validate a sample file, or text."""
    shutil.copytree(DATA / "user-files", tmp_path, dirs_exist_ok=True)

    def run(source, options=""):
        if "\n" in source:
            (tmp_path / "own.txt").write_text(source, encoding="utf-8")
            source = "own.txt"
        return qcd1(f"validate {source} {options}")

    return run
