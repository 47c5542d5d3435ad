"""Rows that set pgep on larger cases beside pgep on the German one."""

from figures import Row, digits, duration
from process import BenchmarkError
from workbench import Solved, Workbench, read_rows


def describe(solved: Solved) -> str:
    result = solved.result
    return (
        f"{result['status']} after {result['iterations']} iterations with a {result['bound_kind']} "
        f"gap of {100 * result.get('gap', float('inf')):.3f} %; "
        f"result.json counts {duration(result['seconds'])}."
    )


def against_plain(bench: Workbench, work: str, solved: Solved, most_times: int) -> Row:
    plain = bench.plain
    in_time = solved.usage.seconds <= most_times * plain.usage.seconds
    return Row(
        work=work,
        target=f"at most {most_times} times as long",
        met=plain.converged and solved.converged and in_time,
        seconds=solved.usage.seconds,
        peak_mb=solved.usage.peak_mb,
        peer="pgep, German case",
        peer_seconds=plain.usage.seconds,
        peer_peak_mb=plain.usage.peak_mb,
        is_scaling=True,
        note=describe(solved),
        details={"result": solved.result},
    )


def battery(bench: Workbench) -> Row:
    solved = bench.solve(bench.cases / "battery")
    plan = read_rows(solved.folder / "plan.csv")
    built_mw = sum(float(row["built_mw"]) for row in plan if row["node"] == "battery_new")
    if not built_mw:
        raise BenchmarkError("the battery case builds no battery")
    row = against_plain(bench, "With a battery candidate", solved, 10)
    row.note += f" It builds {digits(built_mw / 1000)} GW of batteries."
    return row


def outcomes(bench: Workbench) -> Row:
    solved = bench.solve(bench.cases / "outcomes")
    return against_plain(bench, "Ten times the outcomes", solved, 15)


def nodes(bench: Workbench) -> Row:
    solved = bench.solve(bench.cases / "nodes")
    return against_plain(bench, "Ten times the nodes", solved, 15)


def large(bench: Workbench) -> Row:
    solved = bench.solve(bench.cases / "large")
    return Row(
        work="30 years, 5 outcomes, 200 candidates",
        target="0.1 % within a minute",
        met=solved.converged and solved.usage.seconds <= 60,
        seconds=solved.usage.seconds,
        peak_mb=solved.usage.peak_mb,
        note=describe(solved),
        details={"result": solved.result},
    )
