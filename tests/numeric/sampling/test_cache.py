"""Whatever happens to numba's cache on disk, a kernel runs."""

import resource
import runpy

import numba
import pytest

SOURCE = """
from qcd1.numeric.sampling.jit import kernel

@kernel
def double(x):
    return 2 * x
"""


@pytest.fixture
def run_kernel(tmp_path, monkeypatch):
    """Run a kernel as a new process would, and return whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    (tmp_path / "doubling.py").write_text(SOURCE)

    def run():
        double = runpy.run_path(str(tmp_path / "doubling.py"), run_name=__name__)["double"]
        assert double(21) == 42
        return bool(double.stats.cache_hits)

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data))],
    ids=["empty", "cut", "zeroed"],
)
def test_a_damaged_file_is_a_miss_and_is_written_again(run_kernel, tmp_path, suffix, damage):
    assert not run_kernel()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert not run_kernel()
    assert run_kernel()


def test_a_kernel_runs_when_the_cache_cannot_be_written(run_kernel, tmp_path):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        is_cached = run_kernel()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not is_cached
    assert not list(tmp_path.rglob("*.nbc"))
