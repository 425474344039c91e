"""Time and memory per point of a large scan, at 10⁵ and at 10⁶ points."""

import tempfile

from measuring import header, in_fresh_process, report

SETUP = "import qcd1, time; qcd1.scan(nf=1); marks = []"


def measured(masses: int) -> tuple[float, float, float]:
    """Return the seconds and the peak MB of a scan, and the seconds before its first point."""
    with tempfile.TemporaryDirectory() as folder:
        statement = (
            f"qcd1.scan(nf=1, am=range({masses}), mu_over_t='0:0.999:0.001', quantities=['Z'], "
            f"output={folder + '/scan.csv'!r}, "
            "progress=lambda *_: marks or marks.append(time.perf_counter())); "
            "print(marks[0] - start)"
        )
        seconds, peak, planning = in_fresh_process(SETUP, statement)
    return seconds, peak, float(planning)


def main() -> None:
    """Print the table of docs/performance.md."""
    _, idle, _ = in_fresh_process(SETUP, "pass")
    small, large = measured(100), measured(1000)
    header()
    detail = f"{small[0]:.1f} s and {large[0]:.0f} s, of which {large[2]:.1f} s to plan"
    report("time per point, 10⁶ points against 10⁵", large[0] / small[0] / 10, "≤", 1.2, detail)
    ratio = (large[1] - idle) / (small[1] - idle) / 10
    detail = f"{small[1]:.0f} MB and {large[1]:.0f} MB, of which {idle:.0f} MB without a scan"
    report("memory per point, 10⁶ points against 10⁵", ratio, "≤", 1.2, detail)


if __name__ == "__main__":
    main()
