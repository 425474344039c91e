"""What the benchmarks share: timing, fresh processes, and the table."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

QCD1 = str(Path(sys.executable).with_name("qcd1"))

# Installed programs have their bytecode cached.
_ENVIRONMENT = {
    name: text for name, text in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"
}


def best_times(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """Return the least time of each job. They take turns, so a busy spell slows them all."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for k, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[k] = min(best[k], time.perf_counter() - start)
    return best


def command(*words: str) -> Callable[[], object]:
    """Return a job that runs a whole command."""
    return lambda: subprocess.run(words, check=True, capture_output=True, env=_ENVIRONMENT)


def in_fresh_process(setup: str, statement: str) -> tuple[float, float, str]:
    """Return a statement's time, its process's peak memory in MB (Linux), and what it prints."""
    code = (
        f"import time; {setup}; start = time.perf_counter(); {statement}; "
        "peak = open('/proc/self/status').read().split('VmHWM:')[1].split()[0]; "
        "print(time.perf_counter() - start, peak)"
    )
    *printed, last = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    seconds, peak = map(float, last.split())
    return seconds, peak / 1024, "\n".join(printed)


def header() -> None:
    """Print the head of the table."""
    print("\n| Figure | Measured | Target | From |\n|---|---|---|---|")


def report(figure: str, ratio: float, relation: str, target: float, detail: str) -> None:
    """Print one ratio beside its target."""
    met = ratio >= target if relation == "≥" else ratio <= target
    measured = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    print(
        f"| {figure} | {measured} × | {relation} {target:g} ×{' MISSED' * (not met)} | {detail} |",
        flush=True,
    )
