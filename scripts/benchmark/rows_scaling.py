"""Rows that set pgep on the German case beside larger cases, and beside its release."""

from figures import Row, digits, duration
from process import BenchmarkError
from workbench import GAP, RELEASE, ROOT, Solved, Workbench, median_of, read_rows, require_close

# The medians of so many solves count as equal within this share.
NOISE, PAIRS = 0.03, 40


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


def fitted(bench: Workbench) -> Row:
    flags = ["--set", "years=2"] if bench.smoke else []
    solved = bench.solve(ROOT / "cases/germany-fitted", *flags)
    return against_plain(bench, "With real plants and batteries", solved, 5)


def released(bench: Workbench) -> Row:
    programs = [bench.released, bench.pgep]
    # They take turns, so that a change in the machine's load meets both.
    runs = [
        bench.solve_once(bench.germany, "--gap", GAP, program=program)
        for program in programs * PAIRS
    ]
    old, new = median_of(runs[::2]), median_of(runs[1::2])
    require_close("The objectives", new.result["objective_eur"], old.result["objective_eur"], GAP)
    return Row(
        work="German case, against the release",
        target=f"no slower, within {100 * NOISE:g} %",
        met=new.converged and new.usage.seconds <= (1 + NOISE) * old.usage.seconds,
        seconds=new.usage.seconds,
        peak_mb=new.usage.peak_mb,
        peer=f"pgep at {RELEASE}",
        peer_seconds=old.usage.seconds,
        peer_peak_mb=old.usage.peak_mb,
        is_scaling=True,
        note=describe(new),
        details={"result": new.result, "released": old.result},
    )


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
