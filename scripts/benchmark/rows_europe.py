"""Rows on the European case: its plan, and its last year cold, warm and with more buses."""

import csv

from figures import Row
from rows_scaling import describe
from workbench import Record, Workbench, read_json, read_rows, require_close

# The likeliest to win come first, since each gets no more time than the best before it took.
ALGORITHMS = [
    "dual simplex",
    "dual simplex with Devex, without presolve",
    "IPX without crossover",
    "HiPO without crossover",
]
INTERIOR_POINT_TOLERANCE = 1e-7
COPIES = 10


def europe(bench: Workbench) -> Row:
    solved = bench.europe_solved
    is_proven = solved.converged and solved.result["bound_kind"] == "proven"
    return Row(
        work="European case to 0.1 %",
        target="proven in 120 s, under 2,000 MB",
        met=is_proven and solved.usage.seconds < 120 and solved.usage.peak_mb < 2000,
        seconds=solved.usage.seconds,
        peak_mb=solved.usage.peak_mb,
        note=describe(solved),
        details={"result": solved.result},
    )


def run_highs(bench: Workbench) -> Record:
    """Return the best of HiGHS's algorithms. None runs longer than an earlier one needed."""
    dump, limit_seconds = bench.ask_probe("case", bench.europe), bench.peer_seconds
    runs = []
    for algorithm in ALGORITHMS:
        peer, _ = bench.ask_peer("peer_year", dump, bench.europe_year, algorithm, limit_seconds)
        runs.append(peer)
        limit_seconds = min(limit_seconds, peer["seconds"])
    best = min(runs, key=lambda run: (not run["finished"], run["seconds"]))
    return best | {
        "trials": {r["algorithm"]: r["seconds"] if r["finished"] else None for r in runs}
    }


def year(bench: Workbench) -> Row:
    ours, peer = read_json(bench.europe_year), run_highs(bench)
    is_fast = peer["seconds"] >= 50 * ours["Seconds"]
    note = "HiGHS reached its time limit, so the costs were NOT compared."
    if peer["finished"]:
        ours_eur, peer_eur = ours["CostEUR"], peer["cost_eur"]
        require_close("the year's costs", ours_eur, peer_eur, INTERIOR_POINT_TOLERANCE)
        rents = list(zip(ours["RentEURPerMW"], peer.pop("rents_eur_per_mw"), strict=True))
        deviation = max(abs(a - b) for a, b in rents) / max(b for _, b in rents)
        note = (
            f"the costs agree to {abs(ours_eur / peer_eur - 1):.0e}, and the rents to "
            f"{deviation:.0e} of the largest; HiGHS was fastest by {peer['algorithm']}."
        )
    return Row(
        work="One European year with duals",
        target="50 times faster",
        met=is_fast if is_fast or peer["finished"] else None,
        seconds=ours["Seconds"],
        peer="HiGHS, pooled LP",
        peer_seconds=peer["seconds"],
        peer_finished=peer["finished"],
        note=note,
        details={"cost_eur": ours["CostEUR"], "peer": peer},
    )


def warm(bench: Workbench) -> Row:
    cold = read_json(bench.europe_year)
    ours = read_json(bench.ask_probe("warm", bench.europe, bench.europe_solved.folder / "plan.csv"))
    require_close("the year's costs, warm and cold,", ours["CostEUR"], cold["CostEUR"], 1e-9)
    return Row(
        work="One European year, warm",
        target="faster",
        met=ours["Seconds"] < cold["Seconds"],
        seconds=ours["Seconds"],
        peer="pgep, from nothing",
        peer_seconds=cold["Seconds"],
        note="it starts from a plan in which the nodes add, in turn, 10 % more and less; "
        "the costs agree to 1e-9.",
        details={"cost_eur": ours["CostEUR"]},
    )


def buses(bench: Workbench) -> Row:
    plan = bench.new_folder("copied-plan") / "plan.csv"
    with plan.open("w", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(
            file, ["node", "year", "built_mw", "retired_mw"], extrasaction="ignore"
        )
        table.writeheader()
        for row in read_rows(bench.europe_solved.folder / "plan.csv"):
            table.writerows(row | {"node": f"{row['node']}_{k}"} for k in range(COPIES))
    plain = read_json(bench.europe_year)
    ours = read_json(bench.ask_probe("year", bench.cases / "buses", plan))
    return Row(
        work="One year with ten times the buses",
        target="at most 30 times as long",
        met=ours["Seconds"] <= 30 * plain["Seconds"],
        seconds=ours["Seconds"],
        peer="pgep, European year",
        peer_seconds=plain["Seconds"],
        is_scaling=True,
        note=f"120 buses, whose year costs {ours['CostEUR'] / plain['CostEUR']:.2f} times as much.",
        details={"cost_eur": ours["CostEUR"]},
    )
