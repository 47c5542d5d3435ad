"""Multi-cut Benders on HiGHS: peer_benders.py CASE.json GAP SECONDS ANSWER.json."""

import json
import math
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from dumped import Case, Record, Vector
from master import Master
from year_lp import YearLP

# Cuts are taken this far from the best relaxed plan towards the master's (in-out stabilisation).
STEP = 0.5
# Edge weight strategy 1 is Devex. peer_year.py compares these settings with others.
SIMPLEX: dict[str, str | int] = {
    "solver": "simplex",
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,
}
RELAXED_SHARE_OF_GAP = 0.5
MIP_SHARE_OF_GAP = 0.4


class Benders:
    def __init__(self, case: Case, gap: float, deadline: float) -> None:
        self.case, self.gap, self.deadline = case, gap, deadline
        self.master = Master(case)
        self.years = [YearLP(case, operation, **SIMPLEX) for operation in case.operations]
        # highspy releases the interpreter's lock while it solves.
        self.threads = ThreadPoolExecutor(len(os.sched_getaffinity(0)))
        self.lower_eur, self.upper_eur = 0.0, math.inf
        self.best: Vector | None = None
        self.iterations = 0

    def operate(self, k: int, point: Vector) -> tuple[float, Vector]:
        year = self.years[k]
        year.set_capacity(self.master.capacity_mw(point, self.case.operations[k]["Year"]))
        return year.solve(), year.rents_eur_per_mw()

    def cut_at(self, point: Vector) -> float:
        """Add a cut for each year and outcome, and return the cost of the point."""
        self.iterations += 1
        answers = list(self.threads.map(lambda k: self.operate(k, point), range(len(self.years))))
        for k, (cost_eur, rents) in enumerate(answers):
            self.master.add_cut(k, point, cost_eur, rents)
        costs_eur = np.array([cost_eur for cost_eur, _ in answers])
        return float(self.master.plan_costs @ point + self.master.weights @ costs_eur)

    def propose(self) -> Vector:
        seconds_left = self.deadline - time.perf_counter()
        if seconds_left <= 0:
            raise TimeoutError
        point, bound_eur = self.master.solve(seconds_left)
        self.lower_eur = max(self.lower_eur, bound_eur)
        return point

    def is_within(self, gap: float, upper_eur: float) -> bool:
        return self.lower_eur >= (1 - gap) * upper_eur

    def solve_relaxed(self) -> None:
        centre = self.propose()
        centre_eur = self.cut_at(centre)
        while True:
            last_bound_eur = self.lower_eur
            point = self.propose()
            if self.is_within(RELAXED_SHARE_OF_GAP * self.gap, centre_eur):
                return
            if self.lower_eur > last_bound_eur and self.iterations > 1:
                point = centre + STEP * (point - centre)
            if (cost_eur := self.cut_at(point)) < centre_eur:
                centre, centre_eur = point, cost_eur

    def solve_whole(self) -> None:
        self.master.require_whole_units(MIP_SHARE_OF_GAP * self.gap)
        while not self.is_within(self.gap, self.upper_eur):
            point = self.propose()
            if self.is_within(self.gap, self.upper_eur):
                return
            if (cost_eur := self.cut_at(point)) < self.upper_eur:
                self.best, self.upper_eur = point, cost_eur


def solve(case: Case, gap: float, limit_seconds: float) -> Record:
    start = time.perf_counter()
    benders = Benders(case, gap, start + limit_seconds)
    finished = True
    try:
        benders.solve_relaxed()
        benders.solve_whole()
    except TimeoutError:
        finished = False
    answer: Record = {
        "seconds": time.perf_counter() - start,
        "finished": finished,
        "iterations": benders.iterations,
        "lower_eur": benders.lower_eur,
    }
    if benders.best is not None:
        answer |= {"upper_eur": benders.upper_eur, "plan": benders.master.plan_rows(benders.best)}
    return answer


def main() -> None:
    case_path, gap, limit_seconds, answer_path = sys.argv[1:]
    answer = solve(Case(Path(case_path)), float(gap), float(limit_seconds))
    Path(answer_path).write_text(json.dumps(answer), "utf-8")


if __name__ == "__main__":
    main()
