"""Write the benchmark's cases, derived from the bundled ones."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

CASES = Path(__file__).resolve().parents[2] / "cases"
FACTOR = 10
# The links from each copy of Europe to the next.
RING, RING_MW = [("PL", "FR"), ("DK", "NL"), ("IT", "ES")], 3000


@dataclass
class Draft:
    """A case that is being edited."""

    keys: dict[str, Any]
    nodes: list[dict[str, Any]]
    series: pd.DataFrame

    def technology(self, node: dict[str, Any]) -> dict[str, Any]:
        technology: dict[str, Any] = self.keys["technologies"][node["technology"]]
        return technology


def read(name: str, days: int) -> Draft:
    """Read a bundled case with so many days, spread evenly over its year."""
    rows = pd.read_csv(CASES / name / "nodes.csv").to_dict("records")
    nodes = [{str(key): value for key, value in row.items() if pd.notna(value)} for row in rows]
    series = pd.read_csv(CASES / name / "series.csv.gz")
    kept_days = np.arange(days) * 365 // days
    series = series[np.isin(series.index // 24, kept_days)].reset_index(drop=True)
    return Draft(yaml.safe_load((CASES / name / "case.yaml").read_text("utf-8")), nodes, series)


def scaled(yearly: float | dict[int, float], factor: float) -> float | dict[int, float]:
    if isinstance(yearly, dict):
        return {year: round(value * factor) for year, value in yearly.items()}
    return round(yearly * factor)


def keep_plain(draft: Draft) -> None:
    """Change nothing."""


def add_battery(draft: Draft) -> None:
    """Add a four-hour battery that is so cheap that many gigawatts are built."""
    draft.keys["technologies"]["battery"] = {
        "storage_hours": 4,
        "charge_efficiency": 0.95,
        "discharge_efficiency": 0.95,
        "fixed_cost": 5000,
        "unit_mw": 100,
        "build_cost": {2020: 300_000, 2030: 150_000},
        "lifetime_years": 20,
        "lead_years": 1,
    }
    draft.nodes.append({"name": "battery_new", "technology": "battery", "max_build_mw": 40_000})


def multiply_outcomes(draft: Draft) -> None:
    """Cross the price outcomes with ten that differ in demand and in the price of coal."""
    outcomes = [
        {
            "name": f"economy{k}",
            "probability": 1 / FACTOR,
            "demand_factor": round(0.955 + 0.01 * k, 3),
            "fuel_price_factor": {"hard_coal": round(0.775 + 0.05 * (3 * k % FACTOR), 3)},
        }
        for k in range(FACTOR)
    ]
    draft.keys["uncertainty"].append({"name": "economy", "outcomes": outcomes})


def multiply_nodes(draft: Draft) -> None:
    """Split each node into ten that differ in their costs and hourly availability."""
    columns = {"load_mw": draft.series["load_mw"].to_numpy()}
    for name in draft.series.columns.drop("load_mw"):
        shares = draft.series[name].to_numpy()
        for k in range(FACTOR):
            columns[f"{name}_{k}"] = (0.9 * shares + 0.1 * np.roll(shares, 24 * k)).round(3)
    draft.series = pd.DataFrame(columns)
    draft.nodes = [
        split_node(node, draft.technology(node), k) for node in draft.nodes for k in range(FACTOR)
    ]
    for technology in draft.keys["technologies"].values():
        if isinstance(technology.get("availability"), str):
            del technology["availability"]


def split_node(node: dict[str, Any], technology: dict[str, Any], k: int) -> dict[str, Any]:
    part = node | {"name": f"{node['name']}_{k}"}
    spread = 0.955 + 0.01 * k
    for key in ("existing_mw", "max_build_mw"):
        if key in node:
            part[key] = node[key] / FACTOR
    part["fixed_cost"] = scaled(technology["fixed_cost"], spread)
    if "max_build_mw" in part:
        part["unit_mw"] = min(technology["unit_mw"], part["max_build_mw"])
        part["build_cost"] = scaled(technology["build_cost"], 0.955 + 0.01 * (3 * k % FACTOR))
    if "fuel" in technology:
        part["efficiency"] = round(technology["efficiency"] * spread, 5)
    elif "storage_hours" not in technology:
        part["variable_cost"] = round(technology.get("variable_cost", 0) + 0.05 * k, 2)
    availability = node.get("availability", technology.get("availability"))
    if isinstance(availability, str):
        part["availability"] = f"{availability}_{k}"
    return part


def enlarge(draft: Draft) -> None:
    """Plan 30 years of 5 outcomes with 200 candidates, while today's fleet closes."""
    keys = draft.keys
    keys["years"] = 30
    keys["demand"]["annual_twh"][2050] = 800
    keys["co2_price"][2050] = 250
    keys["uncertainty"][0]["outcomes"] = [
        {
            "name": f"price{k}",
            "probability": probability,
            "fuel_price_factor": {"gas": round(0.6 + 0.2 * k, 1)},
            "co2_price_factor": 0.75 + 0.125 * k,
        }
        for k, probability in enumerate([0.1, 0.2, 0.4, 0.2, 0.1])
    ]
    for name, most_mw in {"wind_onshore": 200_000, "wind_offshore": 70_000, "pv": 400_000}.items():
        keys["technologies"][name]["max_capacity_mw"][2050] = most_mw
    draft.nodes = [node for node in draft.nodes if "existing_mw" in node]
    for i, node in enumerate(draft.nodes):
        if node["technology"] not in ("nuclear", "hydro", "pumped_hydro"):
            node["closes"] = 2031 + 7 * i % 18
    for name, count, max_build_mw in [
        ("wind_onshore", 90, 2500),
        ("pv", 80, 5000),
        ("wind_offshore", 6, 12_000),
        ("gas_ccgt", 10, 8000),
        ("gas_ocgt", 10, 8000),
        ("hard_coal", 2, 2500),
        ("nuclear", 2, 4500),
    ]:
        draft.nodes += [candidate(draft, name, k / count, max_build_mw) for k in range(count)]


def candidate(draft: Draft, name: str, rank: float, max_build_mw: int) -> dict[str, Any]:
    """Return a candidate whose costs rise with its rank, which runs from 0 to 1."""
    technology = draft.keys["technologies"][name]
    number = round(1000 * rank)
    node = {
        "name": f"{name}_new{number}",
        "technology": name,
        "max_build_mw": max_build_mw,
        "build_cost": scaled(technology["build_cost"], 0.9 + 0.3 * rank),
    }
    if "fuel" in technology:
        node["efficiency"] = round(technology["efficiency"] * (0.97 + 0.06 * rank), 5)
    if profiles := [column for column in draft.series if str(column).startswith(f"{name}_")]:
        node["availability"] = profiles[number % len(profiles)]
    return node


def keep_last_year(draft: Draft) -> None:
    """Plan 2029 alone, in one outcome, with continuous capacity. Only coal may retire."""
    draft.keys |= {"first_year": 2029, "years": 1}
    draft.keys["limits"] = {"max_retire_share_per_year": 0}
    del draft.keys["uncertainty"]
    for name in ("lignite", "hard_coal"):
        draft.keys["technologies"][name]["max_retire_share_per_year"] = 1
    draft.nodes = [node for node in draft.nodes if "closes" not in node]
    for technology in draft.keys["technologies"].values():
        del technology["unit_mw"]
        technology.pop("lead_years", None)


def multiply_buses(draft: Draft) -> None:
    """Join ten Europes in a ring, each with its own weather, demand and efficiencies."""
    columns, buses, nodes = {}, {}, []
    for k in range(FACTOR):
        spread = 0.955 + 0.01 * k
        for name, values in draft.series.items():
            # Weather moves by whole days, which keeps the sun's hours.
            shift = 0 if str(name).endswith("_mw") else 24 * 3 * (k - FACTOR // 2)
            columns[f"copy{k}_{name}"] = np.roll(values, shift)
        for name, bus in draft.keys["buses"].items():
            demand = {"series": f"copy{k}_{bus['demand']['series']}", "scale": spread}
            buses[f"{name}_{k}"] = {"demand": bus["demand"] | demand}
        nodes += [copy_node(draft, node, k) for node in draft.nodes]
        for here, there in RING:
            ends = {"bus": f"{here}_{k}", "to_bus": f"{there}_{(k + 1) % FACTOR}"}
            link = {"technology": "link", "existing_mw": RING_MW, "build_cost": 1e6}
            nodes.append({"name": f"ring_{here}_{k}"} | ends | link)
    draft.series, draft.nodes, draft.keys["buses"] = pd.DataFrame(columns), nodes, buses
    for technology in draft.keys["technologies"].values():
        if "max_capacity_mw" in technology:
            technology["max_capacity_mw"] = scaled(technology["max_capacity_mw"], FACTOR)


def copy_node(draft: Draft, node: dict[str, Any], k: int) -> dict[str, Any]:
    copy = node | {key: f"{node[key]}_{k}" for key in ("name", "bus", "to_bus") if key in node}
    if node.get("availability") in draft.series.columns:
        copy["availability"] = f"copy{k}_{node['availability']}"
    if "fuel" in (technology := draft.technology(node)):
        efficiency = node.get("efficiency", technology["efficiency"])
        copy["efficiency"] = round(efficiency * (0.955 + 0.01 * (3 * k % FACTOR)), 5)
    return copy


# Each case's bundled origin, and what changes it.
EDITS: dict[str, tuple[str, Callable[[Draft], None]]] = {
    "plain": ("germany", keep_plain),
    "battery": ("germany", add_battery),
    "outcomes": ("germany", multiply_outcomes),
    "nodes": ("germany", multiply_nodes),
    "large": ("germany", enlarge),
    "one-year": ("germany", keep_last_year),
    "europe": ("europe", keep_plain),
    "buses": ("europe", multiply_buses),
}


def write(draft: Draft, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    keys = draft.keys | {"name": f"{draft.keys['name']}-{folder.name}"}
    (folder / "case.yaml").write_text(yaml.safe_dump(keys, sort_keys=False), "utf-8")
    pd.DataFrame(draft.nodes).to_csv(folder / "nodes.csv", index=False)
    draft.series.to_csv(folder / "series.csv.gz", index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="gets a folder for each case")
    parser.add_argument("--days", type=int, choices=range(1, 366), default=365, metavar="N")
    args = parser.parse_args()
    for name, (origin, edit) in EDITS.items():
        draft = read(origin, args.days)
        edit(draft)
        write(draft, args.out / name)


if __name__ == "__main__":
    main()
