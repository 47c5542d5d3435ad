"""One year in one outcome as a pooled LP in HiGHS, in which capacities are bounds."""

import highspy
import numpy as np

from dumped import Case, Record, Vector


class YearLP:
    """Columns come in blocks of all hours.

    The blocks are each pool's output, each bus's lost load, each store's discharge, charge and
    level, and each link's flow, which is negative on the way back.
    """

    def __init__(self, case: Case, operation: Record, **options: str | float) -> None:
        self.case = case
        self.pools = case.generator_pools()
        self.demands_mw = case.demands_mw(operation)
        self.highs = highspy.Highs()
        for name, value in {"output_flag": False, **options}.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name}={value}")
        node_costs = operation["CostEURPerMWh"]
        costs = [node_costs[pool[0]] for pool in self.pools]
        costs += [case.fields["LostLoadEURPerMWh"]] * len(self.demands_mw)
        for store in case.stores:
            costs += [node_costs[store[0]], 0, 0]
        costs += [0] * len(case.links)
        self.columns = np.arange(len(costs) * case.hours, dtype=np.int32)
        zeros = np.zeros(len(self.columns))
        self.highs.addVars(len(self.columns), zeros, zeros)
        self.highs.changeColsCost(len(self.columns), self.columns, np.repeat(costs, case.hours))
        self._add_balances()

    def _store_block(self, k: int) -> int:
        return len(self.pools) + len(self.demands_mw) + 3 * k

    def _link_block(self, k: int) -> int:
        return self._store_block(len(self.case.stores)) + k

    def _add_balances(self) -> None:
        case, hours = self.case, self.case.hours
        supply: dict[str, list[tuple[int, float]]] = {bus: [] for bus in self.demands_mw}
        buses = [case.nodes[pool[0]]["Bus"] for pool in self.pools] + list(self.demands_mw)
        for block, bus in enumerate(buses):
            supply[bus].append((block * hours, 1.0))
        for k, store in enumerate(case.stores):
            discharge, charge, level = ((self._store_block(k) + j) * hours for j in range(3))
            supply[case.nodes[store[0]]["Bus"]] += [(discharge, 1.0), (charge, -1.0)]
            storage = case.nodes[store[0]]["Storage"]
            flows = [
                (discharge, 1 / storage["DischargeEfficiency"]),
                (charge, -storage["ChargeEfficiency"]),
                (level, 1.0),
            ]
            inflow_mw = case.hourly(storage["InflowMW"]["Series"], storage["InflowMW"]["Value"])
            # Without inflow, spilling never pays while no cost is negative.
            may_spill = bool(inflow_mw.any())
            last_level = [(level + hours - 1, -1.0)] if case.fields["CyclicStores"] else []
            self._add_rows(flows + last_level, inflow_mw[:1], may_spill)
            later = [(column + 1, factor) for column, factor in flows]
            self._add_rows([*later, (level, -1.0)], inflow_mw[1:], may_spill)
        for k, link in enumerate(case.links):
            supply[case.nodes[link]["Bus"]].append((self._link_block(k) * hours, -1.0))
            supply[case.nodes[link]["ToBus"]].append((self._link_block(k) * hours, 1.0))
        for bus, demand_mw in self.demands_mw.items():
            self._add_rows(supply[bus], demand_mw, may_be_less=False)

    def _add_rows(
        self, first_row: list[tuple[int, float]], totals: Vector, may_be_less: bool
    ) -> None:
        """Add a row for each total; each row lies an hour after the one before."""
        columns, factors = zip(*first_row, strict=True)
        rows = np.arange(len(totals))
        index = np.add.outer(rows, columns).ravel().astype(np.int32)
        starts = (rows * len(columns)).astype(np.int32)
        values = np.tile(factors, len(rows))
        least = np.full(len(rows), -np.inf) if may_be_less else totals
        self.highs.addRows(len(rows), least, totals, len(index), starts, index, values)

    def set_capacity(self, capacity_mw: Vector) -> None:
        case, available = self.case, self.case.availability
        blocks = [capacity_mw[pool] @ available[pool] for pool in self.pools]
        blocks += self.demands_mw.values()
        for store in case.stores:
            storage = case.nodes[store[0]]["Storage"]
            power_mw = capacity_mw[store] @ available[store]
            size_mwh = np.full(case.hours, capacity_mw[store].sum() * storage["Hours"])
            blocks += [power_mw, (1 + storage["ExtraChargeShare"]) * power_mw, size_mwh]
        blocks += [capacity_mw[link] * available[link] for link in case.links]
        upper = np.ravel(blocks)
        lower = np.where(self.columns < self._link_block(0) * case.hours, 0, -upper)
        self.highs.changeColsBounds(len(self.columns), self.columns, lower, upper)

    def solve(self) -> float:
        """Return the year's cost in EUR. HiGHS starts from the last basis, if there is one."""
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise TimeoutError
        if status != highspy.HighsModelStatus.kOptimal:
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
            storage = case.nodes[store[0]]["Storage"]
            discharge, charge, level = savings[self._store_block(k) :][:3]
            power = discharge + (1 + storage["ExtraChargeShare"]) * charge
            rents[store] = case.availability[store] @ power + storage["Hours"] * level.sum()
        for k, link in enumerate(case.links):
            rents[link] = (
                case.availability[link] @ abs(duals[self._link_block(k)]) * case.hour_weight
            )
        return rents
