"""Time HiGHS on the year that `probe year` solved: peer_year.py CASE.json YEAR.json ANSWER.json."""

import json
import sys
import time
from pathlib import Path

import numpy as np

from dumped import Case, Record, Vector
from year_lp import YearLP

ALGORITHMS: dict[str, dict[str, str | int]] = {
    "dual simplex": {"solver": "simplex"},
    "dual simplex without presolve": {"solver": "simplex", "presolve": "off"},
    "dual simplex with Devex": {"solver": "simplex", "simplex_dual_edge_weight_strategy": 1},
    "dual simplex with Devex, without presolve": {
        "solver": "simplex",
        "presolve": "off",
        "simplex_dual_edge_weight_strategy": 1,
    },
    "IPX": {"solver": "ipx"},
    "HiPO": {"solver": "hipo"},
}
REPEATS = 3


def time_solve(case: Case, capacity_mw: Vector, algorithm: str) -> Record:
    lp = YearLP(case, case.operations[-1], **ALGORITHMS[algorithm])
    lp.set_capacity(capacity_mw)
    start = time.perf_counter()
    cost_eur = lp.solve()
    return {
        "seconds": time.perf_counter() - start,
        "cost_eur": cost_eur,
        "rents_eur_per_mw": lp.rents_eur_per_mw().tolist(),
        "algorithm": algorithm,
    }


def main() -> None:
    case_path, year_path, answer_path = map(Path, sys.argv[1:])
    case = Case(case_path)
    capacity_mw = np.array(json.loads(year_path.read_text("utf-8"))["CapacityMW"], dtype=np.float64)
    trials = {name: time_solve(case, capacity_mw, name)["seconds"] for name in ALGORITHMS}
    fastest = min(trials, key=lambda name: trials[name])
    runs = [time_solve(case, capacity_mw, fastest) for _ in range(REPEATS)]
    best = min(runs, key=lambda run: run["seconds"])
    answer_path.write_text(json.dumps(best | {"trials": trials}), "utf-8")


if __name__ == "__main__":
    main()
