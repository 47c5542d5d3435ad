#!/usr/bin/env python3
"""Time pgep beside its peers on the same data. docs/performance.md gives the method."""

import argparse
import json
import os
import platform
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import rows_amiris
import rows_europe
import rows_overhead
import rows_peers
import rows_scaling
from figures import Row, SkippedError, markdown
from process import BenchmarkError
from workbench import HERE, ROOT, SMOKE_DAYS, Workbench, say

ROWS: dict[str, Callable[[Workbench], Row]] = {
    "year": rows_peers.year,
    "benders": rows_peers.benders,
    "pypsa": rows_peers.pypsa,
    "battery": rows_scaling.battery,
    "fitted": rows_scaling.fitted,
    "released": rows_scaling.released,
    "outcomes": rows_scaling.outcomes,
    "nodes": rows_scaling.nodes,
    "large": rows_scaling.large,
    "europe": rows_europe.europe,
    "europe-year": rows_europe.year,
    "europe-warm": rows_europe.warm,
    "europe-buses": rows_europe.buses,
    "amiris": rows_amiris.amiris,
    "cp3": rows_amiris.cp3,
    "workflow": rows_overhead.workflow,
    "report": rows_overhead.report,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    add("--only", default=",".join(ROWS), metavar="NAME,...", help=f"of {', '.join(ROWS)}")
    add("--scratch", type=Path, default=cache / "pgep-benchmark", metavar="DIR", help="%(default)s")
    add("--cores", type=int, default=2, metavar="N", help="cores for both sides (2)")
    add("--peer-seconds", type=float, default=200, metavar="S", help="a peer's time limit (200)")
    add("--smoke", action="store_true", help=f"test the benchmark on {SMOKE_DAYS} days a year")
    args = parser.parse_args()
    args.only = args.only.split(",")
    if unknown := [name for name in args.only if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]!r}; choose from {', '.join(ROWS)}")
    if args.cores < 1 or not args.peer_seconds > 0:
        parser.error("--cores and --peer-seconds must be above 0")
    if platform.system() != "Linux" or not shutil.which("go"):
        parser.error("the benchmark needs Linux, and Go on the path")
    return args


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text("utf-8").splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    memory_gb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    go = subprocess.run(["go", "env", "GOVERSION"], cwd=ROOT, capture_output=True, text=True)
    return (
        f"{len(os.sched_getaffinity(0))} cores of {next(models, platform.machine())}, "
        f"{memory_gb:.0f} GB, Linux, {go.stdout.strip()}, Python {platform.python_version()}; "
        f"load average {os.getloadavg()[0]:.1f} at the start"
    )


def main() -> int:
    args = parse_arguments()
    # As Ctrl-C does, SIGTERM then ends the program that is being timed too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: args.cores])
    machine = describe_machine()
    bench = Workbench(args.scratch.resolve(), smoke=args.smoke, peer_seconds=args.peer_seconds)
    rows: dict[str, Row] = {}
    skipped: dict[str, str] = {}
    failed: dict[str, str] = {}
    start = time.monotonic()
    for name in args.only:
        say(f"{time.monotonic() - start:4.0f} s  {name}")
        try:
            rows[name] = ROWS[name](bench)
        except SkippedError as cause:
            skipped[name] = str(cause)
        except BenchmarkError as cause:
            failed[name] = str(cause)
        except KeyboardInterrupt:
            failed[name] = "interrupted; later rows did not run"
            break

    record = {
        "format": 1,
        "machine": machine,
        "smoke": args.smoke,
        "seconds": time.monotonic() - start,
        "peers": [line for path in HERE.glob("req*.txt") for line in path.read_text().split()],
        "rows": {name: asdict(row) | {"ratio": row.ratio} for name, row in rows.items()},
        "skipped": skipped,
        "failed": failed,
    }
    path = bench.work / "benchmark.json"
    path.write_text(json.dumps(record, indent=1), "utf-8")
    print(f"\n{markdown(list(rows.values()))}\n\nMachine: {machine}.\nSaved {path}")
    if args.smoke:
        print("SMOKE TEST: the cases are cut down, so these figures say nothing of the targets.")
    for word, causes in [("SKIPPED", skipped), ("FAILED", failed)]:
        for name, text in causes.items():
            print(f"{word} {name}: {text}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
