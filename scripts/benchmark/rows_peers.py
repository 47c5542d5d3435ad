"""Rows that set the optimiser beside HiGHS, Benders in Python and PyPSA."""

import csv
from pathlib import Path

from figures import Row, digits, duration
from process import BenchmarkError, Usage
from workbench import GAP, Record, Solved, Workbench, read_json, read_rows, require_close

SAME_OPTIMUM = 1e-6
ROUNDING = 1e-7
# Stores that carry energy into the next year, as the peer's do not, may save this share of cost.
MOST_CARRY_SHARE = 2e-4


def is_faster(ours: Solved, peer: Record, times: float) -> bool | None:
    if not ours.converged:
        return False
    if peer["seconds"] >= times * ours.usage.seconds:
        return True
    return False if peer["finished"] else None


def year(bench: Workbench) -> Row:
    year_path = bench.ask_probe("year", bench.germany, bench.plain.folder / "plan.csv")
    ours = read_json(year_path)
    peer, _ = bench.ask_peer("peer_year", bench.ask_probe("case", bench.germany), year_path)
    require_close("the year's costs", ours["CostEUR"], peer["cost_eur"], 1e-9)
    # A degenerate LP has many optimal duals, so rents are reported but need not be equal.
    rents = list(zip(ours["RentEURPerMW"], peer.pop("rents_eur_per_mw"), strict=True))
    deviation = max(abs(a - b) for a, b in rents) / max(b for _, b in rents)
    return Row(
        work="One German year with duals",
        target="1,000 times faster",
        met=peer["seconds"] >= 1000 * ours["Seconds"],
        seconds=ours["Seconds"],
        peer="HiGHS, pooled LP",
        peer_seconds=peer["seconds"],
        note=f"the costs agree to 1e-9, and the rents to {deviation:.0e} of the largest; "
        f"HiGHS was fastest by {peer['algorithm']}.",
        details={"cost_eur": ours["CostEUR"], "peer": peer},
    )


def benders(bench: Workbench) -> Row:
    ours = bench.plain
    case = bench.ask_probe("case", bench.germany)
    peer, usage = bench.ask_peer("peer_benders", case, GAP, bench.peer_seconds)
    check_bounds(bench, ours.result, peer)
    peer.pop("plan", None)
    return Row(
        work="German case to 0.1 %",
        target="100 times faster, under 300 MB",
        met=ours.usage.peak_mb < 300 and is_faster(ours, peer, 100),
        seconds=ours.usage.seconds,
        peak_mb=ours.usage.peak_mb,
        peer="Multi-cut Benders on HiGHS",
        peer_seconds=peer["seconds"],
        peer_peak_mb=usage.peak_mb,
        peer_finished=peer["finished"],
        note=f"result.json counts {duration(ours.result['seconds'])} and "
        f"{ours.result['iterations']} iterations; the peer made {peer['iterations']}. Bounds in "
        f"billion EUR: {ours.result['lower_bound_eur'] / 1e9:.3f} to "
        f"{ours.result['objective_eur'] / 1e9:.3f}, the peer's {peer['lower_eur'] / 1e9:.3f} to "
        f"{peer.get('upper_eur', float('inf')) / 1e9:.3f}.",
        details={"result": ours.result, "peer": peer},
    )


def check_bounds(bench: Workbench, ours: Record, peer: Record) -> None:
    """Require that the bounds overlap, and that pgep accepts the peer's plan at its cost."""
    upper_eur = peer.get("upper_eur", float("inf"))
    if "plan" in peer:
        folder = bench.new_folder("peer-plan")
        plan = folder / "plan.csv"
        with plan.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([["node", "year", "built_mw", "retired_mw"], *peer["plan"]])
        bench.run(bench.pgep, "evaluate", bench.germany, "--plan", plan, "--out", folder / "run")
        priced_eur = read_json(folder / "run/result.json")["objective_eur"]
        require_close("the costs of the peer's plan", priced_eur, upper_eur, MOST_CARRY_SHARE)
        upper_eur = min(upper_eur, priced_eur)
    if (
        ours["lower_bound_eur"] > (1 + ROUNDING) * upper_eur
        or peer["lower_eur"] > (1 + MOST_CARRY_SHARE) * ours["objective_eur"]
    ):
        raise BenchmarkError(
            f"the bounds do not overlap: ours are {ours['lower_bound_eur']} to "
            f"{ours['objective_eur']}, the peer's {peer['lower_eur']} to {upper_eur}"
        )


def run_pypsa(bench: Workbench, case: Path) -> tuple[Record, Usage]:
    """Return the best of HiGHS's algorithms. None runs longer than an earlier one needed."""
    dump, limit_seconds = bench.ask_probe("case", case), bench.peer_seconds
    runs = []
    for algorithm in ("dual simplex", "HiPO", "IPX"):
        peer, usage = bench.ask_peer("peer_pypsa", dump, algorithm, limit_seconds)
        runs.append((peer | {"algorithm": algorithm}, usage))
        limit_seconds = min(limit_seconds, peer.get("solver_seconds", limit_seconds))
    return min(runs, key=lambda run: (not run[0]["finished"], run[0]["seconds"]))


def pypsa(bench: Workbench) -> Row:
    case = bench.cases / "one-year"
    ours = bench.solve(case, gap=SAME_OPTIMUM / 2)
    built_mw = sum(float(row["built_mw"]) for row in read_rows(ours.folder / "plan.csv"))
    if not built_mw:
        raise BenchmarkError("the one-year case builds nothing")
    peer, usage = run_pypsa(bench, case)
    met = None if ours.converged else False
    note = "PyPSA reached its time limit, so the optima were NOT compared."
    if peer["finished"]:
        ours_eur, peer_eur = ours.result["objective_eur"], peer["objective_eur"]
        require_close("the optima", ours_eur, peer_eur, SAME_OPTIMUM)
        met = is_faster(ours, peer, 100)
        note = (
            f"the optima agree to {abs(ours_eur / peer_eur - 1):.0e}; pgep adds "
            f"{digits(built_mw / 1000)} GW. HiGHS took {duration(peer['solver_seconds'])} of "
            f"PyPSA's time, by {peer['algorithm']}."
        )
    return Row(
        work="One-year German expansion",
        target="same optimum, 100 times faster",
        met=met,
        seconds=ours.usage.seconds,
        peak_mb=ours.usage.peak_mb,
        peer="PyPSA with HiGHS",
        peer_seconds=peer["seconds"],
        peer_peak_mb=usage.peak_mb,
        peer_finished=peer["finished"],
        note=note,
        details={"result": ours.result, "peer": peer},
    )
