"""Time HiGHS on the year that `probe year` solved.

peer_year.py CASE.json YEAR.json ANSWER.json                      by its fastest algorithm
peer_year.py CASE.json YEAR.json ALGORITHM SECONDS ANSWER.json    once, within a time limit
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

from dumped import Case, Record, Vector
from year_lp import YearLP

ALGORITHMS: dict[str, dict[str, str | float]] = {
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
# An interior point has duals too, though of fewer digits. HiGHS crosses over if it is imprecise.
WITHOUT_CROSSOVER = {
    f"{name} without crossover": ALGORITHMS[name] | {"run_crossover": "choose"}
    for name in ("IPX", "HiPO")
}
REPEATS = 3


def time_solve(case: Case, capacity_mw: Vector, algorithm: str, seconds: float = np.inf) -> Record:
    options = (ALGORITHMS | WITHOUT_CROSSOVER)[algorithm]
    lp = YearLP(case, case.operations[-1], time_limit=seconds, **options)
    lp.set_capacity(capacity_mw)
    start = time.perf_counter()
    try:
        cost_eur = lp.solve()
    except TimeoutError:
        return {"finished": False, "seconds": seconds, "algorithm": algorithm}
    return {
        "finished": True,
        "seconds": time.perf_counter() - start,
        "cost_eur": cost_eur,
        "rents_eur_per_mw": lp.rents_eur_per_mw().tolist(),
        "algorithm": algorithm,
    }


def time_fastest(case: Case, capacity_mw: Vector) -> Record:
    trials = {name: time_solve(case, capacity_mw, name)["seconds"] for name in ALGORITHMS}
    fastest = min(trials, key=lambda name: trials[name])
    runs = [time_solve(case, capacity_mw, fastest) for _ in range(REPEATS)]
    return min(runs, key=lambda run: run["seconds"]) | {"trials": trials}


def main() -> None:
    case_path, year_path, *choice, answer_path = sys.argv[1:]
    case, year = Case(Path(case_path)), json.loads(Path(year_path).read_text("utf-8"))
    capacity_mw = np.array(year["CapacityMW"], dtype=np.float64)
    if choice:
        answer = time_solve(case, capacity_mw, choice[0], float(choice[1]))
    else:
        answer = time_fastest(case, capacity_mw)
    Path(answer_path).write_text(json.dumps(answer), "utf-8")


if __name__ == "__main__":
    main()
