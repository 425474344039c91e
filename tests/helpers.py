"""What several test files share."""

import functools
import itertools
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from qcd1 import symbolic
from qcd1.model import Model

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
LAYERS = ("model", "presenting", "symbolic", "numeric", "crosscheck", "cli")
PUBLISHED = json.loads((DATA / "published.json").read_text())
SPOT_POINTS = json.loads((DATA / "spot-values.json").read_text())["points"]
PROGRAM = [sys.executable, "-m", "qcd1"]
# A shell's background jobs ignore SIGINT. The child undoes that itself, because a preexec_fn needs
# a fork, of which JAX warns if an earlier test has loaded it.
HEAR_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
INTERRUPTIBLE_PROGRAM = [sys.executable, "-c", HEAR_CTRL_C + "import qcd1.__main__"]
LONG = "scan density polyakov --nf 2,6 --am 0.1 --mu-over-t 0:2.9:0.1 --samples 2e6"
SHORT = "scan density --nf 1,2 --mu-over-t 0:1:0.5"


def spot_model(point):
    return Model(point["nf"], am=point["am"], nt=point["nt"], mu_over_t=point["mu_over_t"])


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def run_python(code, **options):
    """Run code in a fresh interpreter and return what it prints."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def limited_program(resource_name, most):
    """Return the program under a limit that it sets itself, so that the test need not fork."""
    limit = f"import resource; resource.setrlimit(resource.{resource_name}, ({most}, {most}))\n"
    return [sys.executable, "-c", limit + "import qcd1.__main__"]


def is_standard_normal(pulls):
    """Whether the mean is 0 and the width 1, each within four of its own standard errors."""
    count = len(pulls)
    centred = abs(np.mean(pulls)) < 4 / np.sqrt(count)
    return bool(centred and abs(np.std(pulls, ddof=1) - 1) < 4 / np.sqrt(2 * count))


def compile_log(folder, name):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed (Debian: texlive-latex-base)")
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "-draftmode", name]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return (folder / name).with_suffix(".log").read_text()


@functools.cache
def exact_at(name, mu):
    """Return an exact value at the point of the sample files: N_f = 2, am = 0.1 and N_t = 2."""
    return float(symbolic.value(name, Model(2, am=0.1, mu_over_t=mu), 17))


def correlated_noise(seed, shape=20_000, memory=0.8):
    """Return stationary noise of unit variance with τ_int = (1 + memory)/(1 − memory)/2."""
    noise = np.random.default_rng(seed).normal(size=shape)
    noise[..., 0] /= np.sqrt(1 - memory**2)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)


def wait_for_rows(path, process, count=4):
    while not (path.exists() and path.read_bytes().count(b"\n") > count):
        assert process.poll() is None
        time.sleep(0.01)


def on_the_torus(model, side):
    """Return the eigenvalues and the weight on a grid, from the options alone."""
    own = {
        name: complex(str(x).replace("i", "j"))
        for name, x in model.as_dict().items()
        if name != "group"
    }
    free = model.nc - (model.group == "SU")
    x = np.exp(2j * np.pi * (np.indices([side] * free).reshape(free, -1) + 0.5) / side)
    x = np.vstack([x, 1 / x.prod(axis=0)]) if model.group == "SU" else x
    z = np.exp(own["mu_over_t"])
    f = (own["mass_term"] + z * x + 1 / (z * x)) ** model.nf
    weight = (f * np.exp(own["beta1"] * x + own["beta2"] / x)).prod(axis=0)
    for first, second in itertools.combinations(x, 2):
        weight = weight * abs(first - second) ** 2
    return x, weight / np.prod(range(1, model.nc + 1))
