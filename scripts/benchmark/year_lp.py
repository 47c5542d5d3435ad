"""One year in one outcome as a pooled LP in HiGHS, in which capacities are bounds."""

import highspy
import numpy as np

from dumped import Case, Record, Vector


class YearLP:
    """Columns come in blocks of all hours.

    The blocks are each pool's output, lost load, and each store's discharge, charge and level.
    """

    def __init__(self, case: Case, operation: Record, **options: str | int) -> None:
        self.case = case
        self.pools = case.generator_pools()
        self.demand_mw = np.array(operation["DemandMW"], dtype=np.float64)
        self.highs = highspy.Highs()
        for name, value in {"output_flag": False, **options}.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name}={value}")
        node_costs = operation["CostEURPerMWh"]
        costs = [node_costs[pool[0]] for pool in self.pools] + [case.fields["LostLoadEURPerMWh"]]
        for store in case.stores:
            costs += [node_costs[store[0]], 0, 0]
        self.columns = np.arange(len(costs) * case.hours, dtype=np.int32)
        self.zeros = np.zeros(len(self.columns))
        self.highs.addVars(len(self.columns), self.zeros, self.zeros)
        self.highs.changeColsCost(len(self.columns), self.columns, np.repeat(costs, case.hours))
        self._add_balances()

    def _store_block(self, k: int) -> int:
        return len(self.pools) + 1 + 3 * k

    def _add_balances(self) -> None:
        hours = self.case.hours
        supply = [(block * hours, 1.0) for block in range(len(self.pools) + 1)]
        for k, store in enumerate(self.case.stores):
            discharge, charge, level = ((self._store_block(k) + j) * hours for j in range(3))
            supply += [(discharge, 1.0), (charge, -1.0)]
            storage = self.case.nodes[store[0]]["Storage"]
            flows = [
                (discharge, 1 / storage["DischargeEfficiency"]),
                (charge, -storage["ChargeEfficiency"]),
                (level, 1.0),
            ]
            # Spilling never pays while no cost is negative, so equalities lose nothing.
            self._add_rows(flows, np.zeros(1))
            later = [(column + 1, factor) for column, factor in flows]
            self._add_rows([*later, (level, -1.0)], np.zeros(hours - 1))
        self._add_rows(supply, self.demand_mw)

    def _add_rows(self, first_row: list[tuple[int, float]], totals: Vector) -> None:
        """Add an equality for each total; each row lies an hour after the one before."""
        columns, factors = zip(*first_row, strict=True)
        rows = np.arange(len(totals))
        index = np.add.outer(rows, columns).ravel().astype(np.int32)
        starts = (rows * len(columns)).astype(np.int32)
        values = np.tile(factors, len(rows))
        self.highs.addRows(len(rows), totals, totals, len(index), starts, index, values)

    def set_capacity(self, capacity_mw: Vector) -> None:
        available = self.case.availability
        upper = [capacity_mw[pool] @ available[pool] for pool in self.pools] + [self.demand_mw]
        for store in self.case.stores:
            power_mw = capacity_mw[store] @ available[store]
            size_mwh = capacity_mw[store].sum() * self.case.nodes[store[0]]["Storage"]["Hours"]
            upper += [power_mw, power_mw, np.full(self.case.hours, size_mwh)]
        self.highs.changeColsBounds(len(self.columns), self.columns, self.zeros, np.ravel(upper))

    def solve(self) -> float:
        """Return the year's cost in EUR. HiGHS starts from the last basis, if there is one."""
        self.highs.run()
        if (status := self.highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended a year with {status}")
        return float(self.highs.getObjectiveValue()) * self.case.hour_weight

    def rents_eur_per_mw(self) -> Vector:
        case = self.case
        duals = np.array(self.highs.getSolution().col_dual).reshape(-1, case.hours)
        savings = np.maximum(-duals, 0) * case.hour_weight
        rents = np.zeros(len(case.nodes))
        for block, pool in enumerate(self.pools):
            rents[pool] = case.availability[pool] @ savings[block]
        for k, store in enumerate(case.stores):
            discharge, charge, level = savings[self._store_block(k) :][:3]
            rents[store] = case.availability[store] @ (discharge + charge)
            rents[store] += case.nodes[store[0]]["Storage"]["Hours"] * level.sum()
        return rents
