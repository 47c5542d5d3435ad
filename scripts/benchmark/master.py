"""The master problem of the Benders peer, in GW and millions of EUR."""

from dataclasses import dataclass

import highspy
import numpy as np

from dumped import Case, Vector, at

GW = 1e3
MEUR = 1e6
Terms = dict[int, float]


@dataclass
class Decision:
    """A column that counts steps of step_mw."""

    year: int
    node: int
    column: int
    step_mw: float


class Master:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.costs: list[float] = []
        self.whole: list[int] = []
        self.builds: list[Decision] = []
        self.retirements: list[Decision] = []
        self.capacity = np.array([self._add_node(i) for i in range(len(case.nodes))]).T
        for year in range(case.years):
            self._add_limits(year)
        self.plan_costs = np.array(self.costs)
        discounts = case.fields["Discounts"]
        self.weights = np.array([discounts[o["Year"]] * o["Probability"] for o in case.operations])
        self.operating_cost = [self._add_column(weight * MEUR) for weight in self.weights]

    def _add_column(self, cost_eur: float) -> int:
        self.highs.addCol(cost_eur / MEUR, 0, highspy.kHighsInf, 0, [], [])
        self.costs.append(cost_eur)
        return len(self.costs) - 1

    def _add_row(self, low: float, terms: Terms, high: float) -> None:
        self.highs.addRow(low, high, len(terms), list(terms), list(terms.values()))

    def _limit(self, decisions: list[Decision], most_mw: float) -> None:
        if decisions:
            self._add_row(0, {d.column: d.step_mw / GW for d in decisions}, most_mw / GW)

    def _decide(self, year: int, node: int, unit_mw: float, cost_eur_per_mw: float) -> Decision:
        step_mw = unit_mw or GW
        column = self._add_column(cost_eur_per_mw * step_mw)
        if unit_mw:
            self.whole.append(column)
        return Decision(year, node, column, step_mw)

    def _add_node(self, i: int) -> list[int]:
        """Add a node's decisions, and return the column of its capacity in each year."""
        fields, node = self.case.fields, self.case.nodes[i]
        discounts, years = fields["Discounts"], range(self.case.years)
        life = node["LifetimeYears"] or len(years)
        open_years = [t for t in years if not 0 < node["Closes"] <= fields["FirstYear"] + t]
        builds, retirements = [], []
        for t in years[node["LeadYears"] :] if node["MaxBuildMW"] else []:
            annuities = at(node["AnnuityEURPerMW"], t) * sum(discounts[t : t + life])
            builds.append(self._decide(t, i, node["UnitMW"], annuities))
        for t in open_years if node["ExistingMW"] else []:
            cost = node["RetireEURPerMW"] * discounts[t]
            retirements.append(self._decide(t, i, fields["RetireBlockMW"][i], cost))
        self._limit(builds, node["MaxBuildMW"])
        self._limit(retirements, node["ExistingMW"])
        self.builds += builds
        self.retirements += retirements

        columns = [
            self._add_column(at(node["FixedEURPerMW"], t) * discounts[t] * GW) for t in years
        ]
        for t, column in enumerate(columns):
            terms = {d.column: -d.step_mw / GW for d in builds if d.year <= t < d.year + life}
            existing_gw = 0.0
            if t in open_years:
                existing_gw = node["ExistingMW"] / GW
                terms |= {d.column: d.step_mw / GW for d in retirements if d.year <= t}
            self._add_row(existing_gw, terms | {column: 1.0}, existing_gw)
        return columns

    def _add_limits(self, year: int) -> None:
        builds = [d for d in self.builds if d.year == year]
        self._limit(builds, self.case.fields["Limits"]["MaxBuildMW"][year])
        for technology in self.case.technologies:
            nodes = self.case.nodes_of(technology)
            existing_mw = sum(self.case.nodes[i]["ExistingMW"] for i in nodes)
            retirements = [d for d in self.retirements if d.year == year and d.node in nodes]
            self._limit(retirements, technology["MaxRetireShare"] * existing_mw)
            self._add_row(
                at(technology["MinCapacityMW"], year) / GW,
                dict.fromkeys(self.capacity[year, nodes].tolist(), 1.0),
                technology["MaxCapacityMW"][year] / GW,
            )

    def add_cut(self, k: int, point: Vector, cost_eur: float, rents_eur_per_mw: Vector) -> None:
        """Bound operation k from below by its tangent at a point."""
        columns = self.capacity[self.case.operations[k]["Year"]]
        slopes = rents_eur_per_mw * GW / MEUR
        terms = dict(zip(columns.tolist(), slopes.tolist(), strict=True))
        low = cost_eur / MEUR + slopes @ point[columns]
        self._add_row(low, terms | {self.operating_cost[k]: 1.0}, highspy.kHighsInf)

    def require_whole_units(self, gap: float) -> None:
        kinds = np.full(len(self.whole), highspy.HighsVarType.kInteger)
        self.highs.changeColsIntegrality(len(self.whole), np.array(self.whole), kinds)
        self.highs.setOptionValue("mip_rel_gap", gap)

    def solve(self, limit_seconds: float) -> tuple[Vector, float]:
        """Return the plan's columns and the lower bound in EUR."""
        # HiGHS may count earlier solves against the limit.
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + limit_seconds)
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise TimeoutError
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended the master problem with {status}")
        info = self.highs.getInfo()
        bound = info.mip_dual_bound if info.mip_node_count >= 0 else info.objective_function_value
        point = np.array(self.highs.getSolution().col_value[: len(self.plan_costs)])
        return np.maximum(point, 0), bound * MEUR

    def capacity_mw(self, point: Vector, year: int) -> Vector:
        capacity_mw: Vector = point[self.capacity[year]] * GW
        return capacity_mw

    def plan_rows(self, point: Vector) -> list[tuple[str, int, float, float]]:
        """Return node, calendar year, built MW and retired MW, as `pgep --plan` takes them."""
        steps = point.copy()
        steps[self.whole] = steps[self.whole].round()
        built = {(d.node, d.year): steps[d.column] * d.step_mw for d in self.builds}
        retired = {(d.node, d.year): steps[d.column] * d.step_mw for d in self.retirements}
        first_year = self.case.fields["FirstYear"]
        return [
            (node["Name"], first_year + t, built.get((i, t), 0.0), retired.get((i, t), 0.0))
            for i, node in enumerate(self.case.nodes)
            for t in range(self.case.years)
        ]
