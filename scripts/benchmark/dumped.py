"""A case as `probe case` writes it. The keys are the field names of Go's system.Case."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Record = dict[str, Any]


def at(yearly: list[float] | None, year: int) -> float:
    return yearly[year] if yearly else 0.0


class Case:
    def __init__(self, path: Path) -> None:
        self.fields: Record = json.loads(path.read_text("utf-8"))
        self.years: int = self.fields["Years"]
        self.nodes: list[Record] = self.fields["Nodes"]
        self.technologies: list[Record] = self.fields["Technologies"]
        self.operations: list[Record] = self.fields["Operations"]
        self.stores: list[list[int]] = self.fields["Stores"] or []
        self.hours = len(self.operations[0]["DemandMW"])
        self.hour_weight: float = self.fields["HoursPerYear"] / self.hours
        self.links = [i for i, node in enumerate(self.nodes) if node["ToBus"]]
        shares = [node["Availability"] for node in self.nodes]
        self.availability: Vector = np.array([self.hourly(a["Series"], a["Share"]) for a in shares])

    def hourly(self, column: str, constant: float) -> Vector:
        if column:
            return np.array(self.fields["Series"][column], dtype=np.float64)
        return np.full(self.hours, constant, dtype=np.float64)

    def demands_mw(self, operation: Record) -> dict[str, Vector]:
        """Return the demand of each bus. A case without buses has one that has no name."""
        if not self.fields["Buses"]:
            return {"": np.array(operation["DemandMW"], dtype=np.float64)}
        factor, year = operation["DemandFactor"], operation["Year"]
        return {
            bus["Name"]: self.hourly(bus["DemandSeries"], 0) * at(bus["DemandScale"], year) * factor
            for bus in self.fields["Buses"]
        }

    def nodes_of(self, technology: Record) -> list[int]:
        return [i for i, node in enumerate(self.nodes) if node["Technology"] == technology["Name"]]

    def generator_pools(self) -> list[list[int]]:
        """Group a bus's generators whose marginal costs are equal in all years and outcomes."""
        pools: dict[tuple[str, tuple[float, ...]], list[int]] = {}
        for i, node in enumerate(self.nodes):
            if not node["Storage"]["Hours"] and not node["ToBus"]:
                costs = tuple(operation["CostEURPerMWh"][i] for operation in self.operations)
                pools.setdefault((node["Bus"], costs), []).append(i)
        return list(pools.values())
