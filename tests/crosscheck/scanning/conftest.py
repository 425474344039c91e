import pytest

from qcd1 import crosscheck


@pytest.fixture(scope="session")
def unbroken():
    """The scan of `helpers.LONG`, in one process."""
    parameters = {"nf": [2, 6], "am": 0.1, "mu_over_t": "0:2.9:0.1"}
    return crosscheck.scan(parameters, ["density", "polyakov"], samples=2e6, threads=1)


@pytest.fixture(scope="session")
def brief():
    """A few points of that scan, with few samples."""
    parameters = {"nf": [2, 6], "am": 0.1, "mu_over_t": "0:0.9:0.1"}
    return crosscheck.scan(parameters, ["density", "polyakov"], samples=1e5, threads=1)
