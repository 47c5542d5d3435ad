"""Rows that run AMIRIS, through pgep and through amirispy."""

import csv
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from figures import Row, SkippedError, digits
from process import BenchmarkError, Usage, measure
from workbench import TIMEOUT_SECONDS, Workbench, read_json, read_rows

OUTCOME = "mid"  # the likeliest, whose hours dispatch.csv holds
YEARS = range(2020, 2030)
PRICE_ROUNDING_EUR_PER_MWH = 0.001
MOST_JVM_MB = 500


def find_jar(bench: Workbench) -> str:
    """Point the benchmark's own cache at the user's jar and Java, so that nothing is fetched."""
    answer = bench.new_folder("probe") / "answer.json"
    measure([bench.probe, "amiris"], answer, os.environ, TIMEOUT_SECONDS)
    found = read_json(answer)
    if "missing" in found:
        raise SkippedError(found["missing"])
    bench.environment |= {"PGEP_AMIRIS_JAR": found["jar"], "PGEP_JAVA": found["java"]}
    return str(found["jar"])


def require_jvm(usage: Usage) -> float:
    if not usage.jvm_peak_mb:
        raise BenchmarkError("no JVM was seen, so its memory is unknown")
    return usage.jvm_peak_mb


def amiris(bench: Workbench) -> Row:
    jar = find_jar(bench)
    folder, plan = bench.new_folder("amiris"), bench.plain.folder / "plan.csv"
    command = [bench.pgep, "evaluate", bench.germany, "--plan", plan, "--market", "amiris"]
    usage = measure(
        [*command, "--out", folder / "run"],
        folder / "output.txt",
        bench.environment | {"PGEP_CACHE_LIMIT_MB": "0"},
        TIMEOUT_SECONDS,
        watch_jvms=True,
    )
    runs = read_json(folder / "run/result.json")["market_runs"]
    seconds, jvm_mb = usage.seconds / runs, require_jvm(usage)

    cores = len(os.sched_getaffinity(0))
    count = min(cores * (1 if bench.smoke else 2), len(YEARS))
    years = [YEARS[(2 * k + 1) * len(YEARS) // (2 * count)] for k in range(count)]
    peer = run_amirispy(bench, jar, folder, years, cores)
    for year in years:
        compare_prices(folder, year)
    peer_seconds = peer.seconds / count
    return Row(
        work="An AMIRIS year",
        target=f"5 times faster, under {MOST_JVM_MB} MB a JVM",
        met=peer_seconds >= 5 * seconds and jvm_mb < MOST_JVM_MB,
        seconds=seconds,
        peak_mb=jvm_mb,
        peer="amiris run",
        peer_seconds=peer_seconds,
        peer_peak_mb=peer.peak_mb,
        note=f"{digits(60 / seconds)} years a minute over {runs} years, against "
        f"{digits(60 / peer_seconds)} over {count}, whose hourly prices agree with pgep's. "
        "Memory is that of the largest JVM, and of the peer's largest process.",
        details={"runs": runs, "peer_years": years},
    )


def run_amirispy(bench: Workbench, jar: str, folder: Path, years: list[int], cores: int) -> Usage:
    """Export the years, then time `amiris run` on them, one process a core."""
    program = bench.install("amirispy", "requirements-amirispy.txt") / "amiris"
    export = [bench.pgep, "export", "amiris", bench.germany, "--outcome", OUTCOME]
    plan = bench.plain.folder / "plan.csv"
    for year in years:
        bench.run(*export, "--plan", plan, "--year", year, "--out", folder / f"scenario-{year}")
    # amirispy takes the first java on the path.
    folders = [str(Path(bench.environment["PGEP_JAVA"]).parent), bench.environment.get("PATH", "")]
    environment = bench.environment | {"PATH": os.pathsep.join(folders)}

    def run(year: int) -> Usage:
        scenario, out = folder / f"scenario-{year}/scenario.yaml", folder / f"result-{year}"
        command = [program, "run", "--no-checks", "-s", scenario, "-j", jar, "-o", out]
        return measure(command, out.with_suffix(".txt"), environment, TIMEOUT_SECONDS)

    start = time.perf_counter()
    with ThreadPoolExecutor(cores) as threads:
        usages = list(threads.map(run, years))
    return Usage(time.perf_counter() - start, max(usage.peak_mb for usage in usages))


def compare_prices(folder: Path, year: int) -> None:
    ours = [
        float(row["price_eur_per_mwh"])
        for row in read_rows(folder / "run/dispatch.csv")
        if (row["year"], row["outcome"]) == (str(year), OUTCOME)
    ]
    path = folder / f"result-{year}/DayAheadMarketSingleZone.csv"
    with path.open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter=";")
        theirs = [float(row["ElectricityPriceInEURperMWH"]) for row in rows]
    if not ours or len(ours) != len(theirs):
        raise BenchmarkError(f"{year} has {len(ours)} hours in pgep, {len(theirs)} in amirispy")
    for hour, (a, b) in enumerate(zip(ours, theirs, strict=True)):
        if not abs(a - b) <= PRICE_ROUNDING_EUR_PER_MWH:
            raise BenchmarkError(f"hour {hour} of {year} costs {a} in pgep, {b} in amirispy")


def cp3(bench: Workbench) -> Row:
    find_jar(bench)
    bench.run(bench.pgep, "cache", "clear")
    flags = ["--strategy", "cp3", "--market", "amiris", "--time-limit", "7m"]
    solved = bench.solve_once(bench.germany, *flags, watch_jvms=True)
    result = solved.result
    return Row(
        work="German case, cp3 with AMIRIS",
        target="under 6 minutes",
        met=solved.converged and solved.usage.seconds < 360,
        seconds=solved.usage.seconds,
        peak_mb=require_jvm(solved.usage),
        note=f"{result['status']} after {result['market_runs']} AMIRIS years, with a "
        f"{result['bound_kind']} bound. Memory is that of the largest JVM.",
        details={"result": result},
    )
