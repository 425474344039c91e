"""The layout, the docstrings, and installations as users have them."""

import ast
import doctest
import importlib
import os
import shutil
import subprocess
import sys

import pytest
from helpers import LAYERS, ROOT, run_python

ALLOWED = {
    "model": set(),
    "symbolic": {"model"},
    "numeric": {"model"},
    "crosscheck": {"model", "symbolic", "numeric"},
    "cli": {"model", "symbolic", "numeric", "crosscheck"},
}
WITH_EXAMPLES = [
    path
    for layer in LAYERS
    for path in sorted((ROOT / layer).rglob("*.py"))
    if " >>> " in path.read_text()
]


def imports(layer):
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                package = getattr(node, "module", None)
                yield from (f"{package}.{a.name}" if package else a.name for a in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    used = {name.split(".")[1] for name in imports(layer) if name.startswith("qcd1.")}
    assert used - {layer} <= ALLOWED[layer]


def test_the_model_needs_the_standard_library_only():
    assert {name.split(".")[0] for name in imports("model")} - {"qcd1"} <= sys.stdlib_module_names


@pytest.mark.parametrize("layer", LAYERS)
def test_every_public_name_resolves(layer):
    package = importlib.import_module(f"qcd1.{layer}")
    assert not [
        name for name in package.__all__ if isinstance(getattr(package, name), type(package))
    ]


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: f"{path.parent.name}.{path.stem}")
def test_docstring_examples(path):
    outcome = doctest.testmod(
        importlib.import_module(".".join(["qcd1", *path.relative_to(ROOT).with_suffix("").parts]))
    )
    assert outcome.attempted
    assert not outcome.failed


def test_a_wheel_simulates_from_a_read_only_install_with_no_home(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, source / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, "--target", site, source], check=True
    )
    # Plain files in the way of each cache folder bar writing even for root.
    for blocked in (site / "qcd1" / "numeric" / "__pycache__", tmp_path / "home"):
        blocked.touch()
    environment = {"PYTHONPATH": str(site), "HOME": str(tmp_path / "home"), "PATH": os.defpath}
    where = run_python("import qcd1.numeric as n; print(n.__file__)", env=environment, cwd=tmp_path)
    assert where.startswith(str(site))
    command = [site / "bin" / "qcd1", "check", "--nf", "2", "--samples", "1e4"]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_fresh_and_a_cached_kernel_give_the_same_bits(tmp_path):
    code = (
        "from qcd1 import numeric; from qcd1.model import Model; "
        "print(numeric.simulate(Model(6, am=0.1, mu_over_t=1), samples=30_000, seed=1).as_dict())"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    fresh = run_python(code, env=environment)
    assert list(tmp_path.rglob("*.nbi"))
    assert run_python(code, env=environment) == fresh


POOLS = """
import functools, multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from qcd1 import numeric
from qcd1.model import Model

job = functools.partial(numeric.simulate, samples=10**5, seed=1)
models = [Model(2, mu_over_t=mu) for mu in range(4)]
in_parent = list(map(job, models))
with {pool} as pool:
    print(list(pool.map(job, models)) == in_parent)
"""


@pytest.mark.parametrize(
    "pool",
    [
        "ThreadPoolExecutor(4)",
        "ProcessPoolExecutor(2, multiprocessing.get_context('fork'))",
        "ProcessPoolExecutor(2, multiprocessing.get_context('spawn'))",
    ],
    ids=["threads", "fork", "spawn"],
)
def test_pools_work_after_a_run_in_the_parent(pool):
    assert run_python(POOLS.format(pool=pool), timeout=240) == "True\n"
