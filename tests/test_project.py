"""The layout, the docstrings, and installations as users have them."""

import ast
import doctest
import functools
import graphlib
import importlib
import importlib.metadata
import inspect
import os
import pydoc
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
from helpers import LAYERS, ROOT, run_python

import qcd1
from qcd1.model import VERSION

ALLOWED = {
    "model": set(),
    "presenting": {"model"},
    "symbolic": {"model", "presenting"},
    "numeric": {"model", "presenting"},
    "crosscheck": {"model", "presenting", "symbolic", "numeric"},
    "cli": {"model", "presenting", "symbolic", "numeric", "crosscheck"},
    "api": {"model", "symbolic", "numeric", "crosscheck", "cli"},  # cli for `python -m qcd1`
}
FOLDERS = ("api", *LAYERS)
PACKAGES = ["qcd1", *(f"qcd1.{layer}" for layer in LAYERS if layer != "presenting")]
WITH_EXAMPLES = [
    path
    for layer in FOLDERS
    for path in sorted((ROOT / layer).rglob("*.py"))
    if " >>> " in path.read_text()
]


@functools.cache
def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text())))


def imports(layer):
    for path in (ROOT / layer).rglob("*.py"):
        for node in nodes_of(path):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                package = getattr(node, "module", None)
                yield from (f"{package}.{a.name}" if package else a.name for a in node.names)


@pytest.mark.parametrize("layer", FOLDERS)
def test_imports_run_one_way(layer):
    used = {name.split(".")[1] for name in imports(layer) if name.startswith("qcd1.")}
    assert used & set(LAYERS) <= ALLOWED[layer] | {layer}
    assert used <= set(LAYERS) or layer == "api"


def test_the_model_needs_the_standard_library_only():
    assert {name.split(".")[0] for name in imports("model")} - {"qcd1"} <= sys.stdlib_module_names


def literal_texts(path):
    """Yield the strings of a file, but for its docstrings."""
    nodes = nodes_of(path)
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
        if is_text and id(node) not in docstrings:
            yield node.value


def test_no_message_of_the_library_spells_out_a_flag():
    flags = {
        flag
        for layer in set(FOLDERS) - {"cli"}
        for path in (ROOT / layer).rglob("*.py")
        for text in literal_texts(path)
        for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]+", text)
    }
    # These stand in an `Either`, or in the comment of a generated file.
    assert flags == {"--all", "--bibtex", "--flavour", "--prove"}


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["qcd1", *(part for part in parts if part not in ("api", "__init__"))])


def import_graph():
    """Return the modules that each one imports, also inside functions and for annotations alone."""
    paths = [path for layer in FOLDERS for path in (ROOT / layer).rglob("*.py*")]
    paths = [path for path in paths if path.suffix in (".py", ".pyi")]
    graph = {module_name(path): set() for path in paths}
    for path in paths:
        importer = module_name(path)
        for node in nodes_of(path):
            if isinstance(node, ast.ImportFrom):
                package = f"{importer}.{node.module}" if node.level else node.module
                for alias in node.names:
                    submodule = f"{package}.{alias.name}"
                    graph[importer].add(submodule if submodule in graph else package)
    return graph


def test_no_modules_import_each_other_in_a_circle():
    graph = import_graph()
    assert "qcd1.crosscheck.scanning.drawing" in graph["qcd1.crosscheck.scanning.results"]
    graphlib.TopologicalSorter(graph).prepare()  # which raises CycleError, and names the circle


@pytest.mark.parametrize("name", PACKAGES)
def test_help_and_completion_show_every_public_name(name):
    package = importlib.import_module(name)
    page = pydoc.plain(pydoc.render_doc(package))
    assert set(package.__all__) <= set(dir(package))
    for public in package.__all__:
        member = getattr(package, public)
        assert not inspect.ismodule(member) or public in LAYERS
        if callable(member):
            assert f"{public}(" in page


def test_importing_qcd1_loads_no_heavy_library():
    code = "import sys, qcd1; qcd1.Model(1), qcd1.__version__, dir(qcd1); print(*sys.modules)"
    assert not {"numba", "sympy", "matplotlib", "numpy", "flint"} & set(run_python(code).split())


def test_the_everyday_calls():
    model = qcd1.Model(1)
    assert qcd1.__version__ == importlib.metadata.version("qcd1")
    assert qcd1.formula("Z", 1, chiral=True).expr.subs("mu", 0) == 6
    assert float(qcd1.value("Z", model)) == 6
    assert float(qcd1.value("sign_sq", model)) == 1


@pytest.mark.parametrize("words", [["qcd1", "-h"], ["qcd1.cli", "value", "-h"]])
def test_the_package_runs_as_a_program(words):
    done = subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True)
    assert done.returncode == 0
    assert done.stdout.startswith("Usage: qcd1")


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_is_sorted_into_installed_subpackages(layer):
    assert len([path for path in (ROOT / layer).iterdir() if path.is_file()]) <= 16
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = {module_name(path) for path in (ROOT / layer).rglob("__init__.py")}
    assert packages <= set(settings["tool"]["setuptools"]["packages"])
    modules = {path.stem for path in (ROOT / layer).iterdir()}
    assert not modules & set(getattr(importlib.import_module(f"qcd1.{layer}"), "__all__", ()))


def test_the_architecture_page_points_to_code_that_exists():
    places = re.findall(r"`([\w/]+\.pyi?)(?::(\w+))?`", (ROOT / "docs/architecture.md").read_text())
    assert len(places) > 40
    for file, name in places:
        assert re.search(rf"\b{name}\b", (ROOT / file).read_text()), (file, name)


def example_case(path):
    """Leave the examples that draw a figure of the paper or search shifts to the slow tests."""
    is_slow = re.search(r">>> .*(paper_figures|search_shifts)\(", path.read_text())
    return pytest.param(path, id=module_name(path), marks=[pytest.mark.slow] if is_slow else [])


@pytest.mark.parametrize("path", [example_case(path) for path in WITH_EXAMPLES])
def test_docstring_examples(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(module_name(path)))
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.slow
@pytest.mark.versions
def test_a_wheel_simulates_from_a_read_only_install_with_no_home(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for layer in FOLDERS:
        shutil.copytree(ROOT / layer, source / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, "--target", site, source], check=True
    )
    # Plain files in the way of each cache folder bar writing even for root.
    for module in site.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {"PYTHONPATH": str(site), "HOME": str(tmp_path / "home"), "PATH": os.defpath}
    where = run_python("import qcd1.numeric as n; print(n.__file__)", env=environment, cwd=tmp_path)
    assert where.startswith(str(site))
    command = [site / "bin" / "qcd1", "check", "--nf", "2", "--samples", "1e4"]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0
    assert done.stderr == ""
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.slow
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
        pytest.param("ThreadPoolExecutor(4)", id="threads", marks=pytest.mark.slow),
        pytest.param("ProcessPoolExecutor(2, multiprocessing.get_context('fork'))", id="fork"),
        pytest.param(
            "ProcessPoolExecutor(2, multiprocessing.get_context('spawn'))",
            id="spawn",
            marks=[pytest.mark.slow, pytest.mark.versions],
        ),
    ],
)
def test_pools_work_after_a_run_in_the_parent(pool):
    assert run_python(POOLS.format(pool=pool), timeout=240) == "True\n"


def test_a_plot_does_not_need_jupyters_backend(tmp_path):
    code = "from qcd1.cli import main; print(main('zeros --nf 1 --plot z.png'.split()))"
    environment = os.environ | {"MPLBACKEND": "inline_absent"}
    assert run_python(code, env=environment, cwd=tmp_path).endswith("\n0\n")
    assert (tmp_path / "z.png").exists()


@pytest.mark.slow
def test_commands_need_neither_jupyters_backend_nor_pyerrors(tmp_path):
    code = (
        "import sys; sys.modules['pyerrors'] = sys.modules['scipy.odr'] = None\n"
        "from qcd1.cli import main\n"
        "first = main('simulate --nf 1 --samples 1e4 --seed 1 --save-chains c.json.gz'.split())\n"
        "sys.exit(first or main('validate c.json.gz --plot c.png'.split()))"
    )
    environment = os.environ | {"MPLBACKEND": "module://absent.backend_inline"}
    assert "agree" in run_python(
        code, env=environment | {"MPLBACKEND": "inline_absent"}, cwd=tmp_path
    )
    assert "agree" in run_python(code, env=environment, cwd=tmp_path)
    assert (tmp_path / "c.png").exists()


def test_the_citation_is_of_this_version(qcd1):
    assert f"version: {VERSION}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"Version {VERSION}" in qcd1("--cite").out


@pytest.mark.parametrize("package", ["qcd1", "qcd1.symbolic", "qcd1.numeric", "qcd1.crosscheck"])
def test_public_functions_document_their_parameters_and_show_an_example(package):
    module = importlib.import_module(package)
    functions = [getattr(module, name) for name in module.__all__ if name != "assert_agrees"]
    for function in filter(inspect.isfunction, functions):
        text, signature = inspect.getdoc(function), inspect.signature(function)
        section = text.partition("Parameters\n----------\n")[2].partition("\n\n")[0]
        assert re.findall(r"^\**(\w+)", section, re.MULTILINE) == list(signature.parameters)
        assert ("\nReturns\n" in text) == (signature.return_annotation is not None), function
        assert "\nExamples\n" in text, function
