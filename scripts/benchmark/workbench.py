"""The scratch folder: programs, Python environments and cases, each made when first needed."""

import csv
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from figures import SkippedError
from process import BenchmarkError, Usage, measure

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SMOKE_DAYS = 14
GAP = 0.001
RELEASE = "a6163a1"
TIMEOUT_SECONDS = 900
EXIT_STOPPED = 3
# Long solves are not repeated: their noise is small beside their time.
REPEATS, REPEAT_SECONDS = 5, 10

Record = dict[str, Any]


@dataclass
class Solved:
    usage: Usage
    result: Record
    folder: Path

    @property
    def converged(self) -> bool:
        return bool(self.result["status"] == "converged")


def median_of(runs: list[Solved]) -> Solved:
    """Return the run of median time, with the highest peak of memory."""
    median = sorted(runs, key=lambda run: run.usage.seconds)[len(runs) // 2]
    median.usage.peak_mb = max(run.usage.peak_mb for run in runs)
    return median


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def read_json(path: Path) -> Record:
    record: Record = json.loads(path.read_text("utf-8"))
    return record


def read_rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        yield from csv.DictReader(file)


def require_close(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance * abs(theirs):
        raise BenchmarkError(f"{what} disagree: ours is {ours!r}, the peer's {theirs!r}")


class Workbench:
    def __init__(self, scratch: Path, *, smoke: bool, peer_seconds: float) -> None:
        self.scratch, self.smoke, self.peer_seconds = scratch, smoke, peer_seconds
        scratch.mkdir(parents=True, exist_ok=True)
        self.work = Path(tempfile.mkdtemp(prefix="run-", dir=scratch))
        # A cache of its own keeps the user's finished years out of the times, and unharmed.
        self.environment = os.environ | {"PGEP_CACHE": str(scratch / "cache")}
        self.environment.pop("PGEP_CACHE_LIMIT_MB", None)

    def new_folder(self, name: str) -> Path:
        return Path(tempfile.mkdtemp(prefix=f"{name}-", dir=self.work))

    def run(self, *command: object, out: Path | None = None) -> Usage:
        out = out or self.new_folder(Path(str(command[0])).name) / "output.txt"
        return measure(command, out, self.environment, TIMEOUT_SECONDS)

    def _build(self, package: str) -> Path:
        program = self.work / Path(package).name
        self.run("go", "build", "-C", ROOT, "-o", program, package)
        return program

    @cached_property
    def pgep(self) -> Path:
        program = self._build("./cmd/pgep")
        # The first solve may install HiGHS, which no row should time.
        self.run(program, "solve", ROOT / "testdata/cases/screening", "--out", self.work / "first")
        return program

    @cached_property
    def released(self) -> Path:
        """Build the release from this clone's history."""
        source = self.new_folder("released")
        archive, program = source / "source.tar", source / "pgep"
        try:
            self.run("git", "-C", ROOT, "cat-file", "-e", f"{RELEASE}^{{commit}}")
        except (BenchmarkError, FileNotFoundError):
            raise SkippedError(f"it needs git, and a clone with commit {RELEASE}") from None
        self.run("git", "-C", ROOT, "archive", "--output", archive, RELEASE)
        self.run("tar", "-xf", archive, "-C", source)
        self.run("go", "build", "-C", source, "-buildvcs=false", "-o", program, "./cmd/pgep")
        self.run(program, "solve", ROOT / "testdata/cases/screening", "--out", source / "first")
        return program

    @cached_property
    def probe(self) -> Path:
        return self._build("./scripts/benchmark/probe")

    def install(self, name: str, requirements: str) -> Path:
        """Return the bin folder of a Python environment that has the pinned packages."""
        folder, wanted = self.scratch / name, HERE / requirements
        installed = folder / "installed.txt"
        if not installed.exists() or installed.read_bytes() != wanted.read_bytes():
            say(f"Installing {requirements} into {folder}")
            self.run(sys.executable, "-m", "venv", folder)
            self.run(folder / "bin/python", "-m", "pip", "install", "-r", wanted)
            shutil.copyfile(wanted, installed)
        return folder / "bin"

    @cached_property
    def python(self) -> Path:
        return self.install("peers", "requirements.txt") / "python"

    @cached_property
    def cases(self) -> Path:
        days = SMOKE_DAYS if self.smoke else 365
        self.run(self.python, HERE / "derive.py", self.work / "cases", "--days", days)
        return self.work / "cases"

    @cached_property
    def germany(self) -> Path:
        return self.cases / "plain" if self.smoke else ROOT / "cases/germany"

    @cached_property
    def plain(self) -> Solved:
        return self.solve(self.germany)

    @cached_property
    def europe(self) -> Path:
        return self.cases / "europe" if self.smoke else ROOT / "cases/europe"

    @cached_property
    def europe_solved(self) -> Solved:
        return self.solve_once(self.europe, "--gap", GAP, "--time-limit", "300s")

    @cached_property
    def europe_year(self) -> Path:
        return self.ask_probe("year", self.europe, self.europe_solved.folder / "plan.csv")

    def solve(self, case: Path, *flags: object, gap: float = GAP) -> Solved:
        """Solve a case from nothing several times, and return the run of median time."""
        runs: list[Solved] = []
        while len(runs) < REPEATS and sum(run.usage.seconds for run in runs) < REPEAT_SECONDS:
            runs.append(self.solve_once(case, *flags, "--gap", gap, "--time-limit", "90s"))
        return median_of(runs)

    def solve_once(
        self, case: Path, *flags: object, watch_jvms: bool = False, program: Path | None = None
    ) -> Solved:
        folder = self.new_folder("solve")
        usage = measure(
            [program or self.pgep, "solve", case, *flags, "--out", folder / "run"],
            folder / "output.txt",
            self.environment,
            TIMEOUT_SECONDS,
            exit_codes=(0, EXIT_STOPPED),
            watch_jvms=watch_jvms,
        )
        return Solved(usage, read_json(folder / "run/result.json"), folder / "run")

    def ask_probe(self, *words: object) -> Path:
        answer = self.new_folder("probe") / "answer.json"
        self.run(self.probe, *words, out=answer)
        return answer

    def ask_peer(self, script: str, *words: object) -> tuple[Record, Usage]:
        folder = self.new_folder(script)
        command = [self.python, HERE / f"{script}.py", *words, folder / "answer.json"]
        timeout_seconds = self.peer_seconds + TIMEOUT_SECONDS
        usage = measure(command, folder / "output.txt", self.environment, timeout_seconds)
        return read_json(folder / "answer.json"), usage
