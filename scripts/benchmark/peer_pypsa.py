"""Expand one year in PyPSA: peer_pypsa.py CASE.json ALGORITHM SECONDS ANSWER.json."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pypsa

from dumped import Case, Record, at

ALGORITHMS = {
    "dual simplex": {"solver": "simplex"},
    "IPX": {"solver": "ipx", "run_crossover": "off"},
    "HiPO": {"solver": "hipo", "run_crossover": "off"},
}


class Expansion:
    """The network of a one-year case, with as few generators as keep it exact."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.costs: list[float] = case.operations[0]["CostEURPerMWh"]
        self.existing_mw = np.array([node["ExistingMW"] for node in case.nodes], dtype=np.float64)
        retire_share = {t["Name"]: t["MaxRetireShare"] for t in case.technologies}
        self.may_retire = np.array([retire_share[node["Technology"]] > 0 for node in case.nodes])
        self.fixed_mw = np.where(self.may_retire, 0, self.existing_mw)
        self._check(set(retire_share.values()))
        self.network = pypsa.Network()
        self.network.set_snapshots(range(case.hours))
        self.network.snapshot_weightings["objective"] = case.hour_weight
        self.network.add("Bus", "bus")
        self.network.add("Carrier", ["AC", *retire_share])
        self._add_demand()
        self._add_fixed_generators()
        self._add_stores()
        self._add_choices()

    def _check(self, retire_shares: set[float]) -> None:
        case = self.case
        unsupported = ("UnitMW", "LeadYears", "Closes", "RetireEURPerMW")
        if (
            len(case.operations) > 1
            or retire_shares - {0, 1}
            or any(node[key] for node in case.nodes for key in unsupported)
            or any(
                self.may_retire[i] or case.nodes[i]["MaxBuildMW"] for s in case.stores for i in s
            )
        ):
            raise ValueError("this peer takes one outcome, continuous generators and fixed stores")

    def _add_generator(self, name: str, **attributes: object) -> None:
        self.network.add("Generator", name, bus="bus", **attributes)

    def _add_demand(self) -> None:
        demand_mw = np.array(self.case.operations[0]["DemandMW"])
        self.network.add("Load", "demand", bus="bus", p_set=demand_mw)
        self._add_generator(
            "lost load",
            p_nom=demand_mw.max(),
            p_max_pu=demand_mw / demand_mw.max(),
            marginal_cost=self.case.fields["LostLoadEURPerMWh"],
        )

    def _add_fixed_generators(self) -> None:
        for k, pool in enumerate(self.case.generator_pools()):
            if total_mw := self.fixed_mw[pool].sum():
                shares = self.fixed_mw[pool] @ self.case.availability[pool] / total_mw
                cost = self.costs[pool[0]]
                self._add_generator(
                    f"pool {k}", p_nom=total_mw, p_max_pu=shares, marginal_cost=cost
                )

    def _add_stores(self) -> None:
        for k, store in enumerate(self.case.stores):
            storage = self.case.nodes[store[0]]["Storage"]
            self.network.add(
                "StorageUnit",
                f"store {k}",
                bus="bus",
                p_nom=self.fixed_mw[store].sum(),
                p_max_pu=self.case.availability[store[0]],
                p_min_pu=-self.case.availability[store[0]],
                max_hours=storage["Hours"],
                efficiency_store=storage["ChargeEfficiency"],
                efficiency_dispatch=storage["DischargeEfficiency"],
                marginal_cost=self.costs[store[0]],
            )

    def _add_choices(self) -> None:
        """Add what may be built or kept, with one generator for nodes that are alike."""
        alike: dict[tuple[object, ...], list[tuple[int, float, float]]] = {}
        for i, node in enumerate(self.case.nodes):
            fixed = at(node["FixedEURPerMW"], 0)
            for most_mw, capital in [
                (self.existing_mw[i] - self.fixed_mw[i], fixed),
                (node["MaxBuildMW"], fixed + at(node["AnnuityEURPerMW"], 0)),
            ]:
                if most_mw:
                    key = (node["Technology"], self.costs[i], capital, str(node["Availability"]))
                    alike.setdefault(key, []).append((i, most_mw, capital))
        for k, members in enumerate(alike.values()):
            i, _, capital = members[0]
            self._add_generator(
                f"choice {k}",
                carrier=self.case.nodes[i]["Technology"],
                p_nom_extendable=True,
                p_nom_max=sum(most_mw for _, most_mw, _ in members),
                p_max_pu=self.case.availability[i],
                capital_cost=capital,
                marginal_cost=self.costs[i],
            )

    def add_technology_limits(self) -> None:
        generators, model = self.network.generators, self.network.model
        for technology in self.case.technologies:
            names = list(generators.index[generators.carrier == technology["Name"]])
            room_mw = technology["MaxCapacityMW"][0]
            room_mw -= self.fixed_mw[self.case.nodes_of(technology)].sum()
            if names and room_mw < generators.p_nom_max[names].sum():
                chosen_mw = model.variables["Generator-p_nom"].loc[names].sum()
                model.add_constraints(chosen_mw <= room_mw, name=f"most {technology['Name']}")

    def fixed_cost_eur(self) -> float:
        return float(self.fixed_mw @ [at(node["FixedEURPerMW"], 0) for node in self.case.nodes])


def solve(case: Case, algorithm: str, limit_seconds: float) -> Record:
    start = time.perf_counter()
    expansion = Expansion(case)
    network = expansion.network
    network.optimize.create_model(include_objective_constant=False)
    expansion.add_technology_limits()
    _, condition = network.model.solve(
        solver_name="highs", io_api="direct", time_limit=limit_seconds, **ALGORITHMS[algorithm]
    )
    answer: Record = {"seconds": time.perf_counter() - start, "finished": condition == "optimal"}
    if condition == "optimal":
        answer["objective_eur"] = network.model.objective.value + expansion.fixed_cost_eur()
        answer["solver_seconds"] = network.model.solver_model.getRunTime()
    elif condition != "time_limit":
        raise RuntimeError(f"PyPSA ended with {condition}")
    return answer


def main() -> None:
    case_path, algorithm, limit_seconds, answer_path = sys.argv[1:]
    answer = solve(Case(Path(case_path)), algorithm, float(limit_seconds))
    Path(answer_path).write_text(json.dumps(answer), "utf-8")


if __name__ == "__main__":
    main()
