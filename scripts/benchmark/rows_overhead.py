"""Rows that time what surrounds a solve: workflows and the report."""

import json
import statistics

from figures import Row
from process import BenchmarkError, Usage
from workbench import REPEATS, ROOT, Workbench, read_rows

# Memory counts as flat if ten times the runs take at most this many times as much.
FLAT_GROWTH = 1.5


def run_sweep(bench: Workbench, runs: int) -> Usage:
    """Solve a two-node case for so many values of lost load, one run after the other."""
    folder = bench.new_folder("workflow")
    grid = {"value_of_lost_load": list(range(1000, 1000 + runs))}
    study = {
        "format": 1,
        "case": str(ROOT / "testdata/cases/screening"),
        "steps": [{"name": "plans", "kind": "solve", "sweep": {"grid": grid}}],
    }
    path = folder / "study.yaml"
    path.write_text(json.dumps(study), "utf-8")
    usage = bench.run(bench.pgep, "run", path, "--jobs", 1, "--out", folder / "study")
    done = sum(row["state"] == "done" for row in read_rows(folder / "study/summary.csv"))
    if done != runs:
        raise BenchmarkError(f"{done} of {runs} runs are done in {folder}")
    return usage


def workflow(bench: Workbench) -> Row:
    runs = 100 if bench.smoke else 1000
    few, many = run_sweep(bench, runs // 10), run_sweep(bench, runs)
    return Row(
        work=f"One of {runs:,} small runs",
        target="under 20 ms, flat memory",
        met=many.seconds / runs < 0.02 and many.peak_mb <= FLAT_GROWTH * few.peak_mb,
        seconds=many.seconds / runs,
        peak_mb=many.peak_mb,
        note=f"a tenth as many runs peak at {few.peak_mb:.0f} MB.",
        details={"runs": runs, "tenth_peak_mb": few.peak_mb},
    )


def report(bench: Workbench) -> Row:
    folder = bench.plain.folder
    page = folder / "report.html"
    usages = []
    for _ in range(REPEATS):
        page.unlink(missing_ok=True)
        usages.append(bench.run(bench.pgep, "report", folder))
    seconds = statistics.median(usage.seconds for usage in usages)
    return Row(
        work="report.html of the German case",
        target="under 0.3 s",
        met=seconds < 0.3,
        seconds=seconds,
        peak_mb=max(usage.peak_mb for usage in usages),
        note=f"the page has {page.stat().st_size / 1e6:.1f} MB.",
    )
