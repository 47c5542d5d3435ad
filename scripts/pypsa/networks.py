"""Make the networks that test `pgep import pypsa`, and record PyPSA's optima.

Usage: python scripts/pypsa/networks.py internal/input/importer/pypsa/testdata
"""

import importlib
import math
import random
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

# Imported by name, so that checking types does not need PyPSA installed.
pypsa: Any = importlib.import_module("pypsa")
pandas: Any = importlib.import_module("pandas")

SNAPSHOTS = 24


def profile(seed: int, low: float, high: float) -> list[float]:
    """Return a noisy daily wave between two values."""
    noise = random.Random(seed)
    waves = (0.35 * (1 + math.sin(seed + hour * math.pi / 12)) for hour in range(SNAPSHOTS))
    return [round(low + (high - low) * (wave + 0.3 * noise.random()), 3) for wave in waves]


class Network:
    """A network with two loads, and candidates for wind and gas."""

    def __init__(self, name: str) -> None:
        self.n = pypsa.Network(name=name)
        self.n.set_snapshots(pandas.date_range("2031-01-01", periods=SNAPSHOTS, freq="h"))
        self.weigh([365.0])
        self.n.add("Bus", "grid")
        self.n.add("Carrier", "gas", co2_emissions=0.2)
        self.n.add("Carrier", "coal", co2_emissions=0.34)
        self.add("Load", "homes", p_set=profile(1, 400, 1000))
        self.add("Load", "works", p_set=150)
        self.offer("Generator", "wind", 110_000, carrier="wind", p_max_pu=profile(4, 0, 0.8))
        self.offer("Generator", "gas", 50_000, carrier="gas", marginal_cost=90, efficiency=0.4)

    def add(self, kind: str, name: str, **attributes: object) -> None:
        self.n.add(kind, name, bus="grid", **attributes)

    def offer(self, kind: str, name: str, cost: float, **attributes: object) -> None:
        self.add(kind, name, p_nom_extendable=True, capital_cost=cost, **attributes)

    def weigh(self, cycle: list[float], purpose: str = "objective generators stores") -> None:
        for column in purpose.split():
            self.n.snapshot_weightings[column] = [cycle[i % len(cycle)] for i in range(SNAPSHOTS)]

    def cap_co2(self, tonnes: float) -> None:
        self.n.add("GlobalConstraint", "co2", sense="<=", constant=tonnes)

    def offer_battery(self, cost: float) -> None:
        losses = {"efficiency_store": 0.92, "efficiency_dispatch": 0.87}
        self.offer("StorageUnit", "battery", cost, max_hours=4, marginal_cost=1.5, **losses)


def greenfield(net: Network) -> None:
    """Names that look like numbers, formulas and YAML."""
    net.offer("Generator", "0", 45_000, carrier="NO", p_max_pu=profile(2, 0, 0.5))
    net.offer("Generator", '=1+1, "a": #b', 260_000, marginal_cost=12, p_nom_max=200)
    net.add("Generator", "Wind", p_nom=80, p_max_pu=profile(7, 0, 1))


def brownfield(net: Network) -> None:
    """Every relation of p_nom to p_nom_min, and plants that are not extendable."""
    net.add("Generator", "old", carrier="coal", p_nom=200, marginal_cost=35, capital_cost=9e4)
    net.add("Generator", "off", p_nom=900, active=False)
    net.add("Generator", "shed", p_nom=1e5, sign=1e-3, marginal_cost=0.4)
    net.offer("Generator", "kept", 2e5, p_nom=90, p_nom_min=90, p_nom_max=140, marginal_cost=5)
    net.offer("Generator", "shrinks", 7e5, p_nom=300, p_nom_min=40, marginal_cost=60)
    net.offer("Generator", "forced", 6e5, carrier="gas", p_nom=10, p_nom_min=70, marginal_cost=80)


def modular(net: Network) -> None:
    """Whole units, overnight costs, and less than a year."""
    net.weigh([200.0])
    costs = {"overnight_cost": 3e6, "discount_rate": 0.06, "lifetime": 40, "fom_cost": 20_000}
    net.offer("Generator", "nuclear", 1, p_nom_mod=170, marginal_cost=9, **costs)
    net.offer("Generator", "engine", 9e4, p_nom_mod=30, p_nom=20, p_nom_min=50, marginal_cost=85)


def storage(net: Network) -> None:
    """A day that stands for the year, while stores move by an hour."""
    net.weigh([1.0], "stores")
    net.offer_battery(25_000)
    net.add("StorageUnit", "pumped", p_nom=60, max_hours=6, p_max_pu=0.8, p_min_pu=-0.8)


def cyclic(net: Network) -> None:
    """Stores that end as they begin."""
    storage(net)
    net.n.storage_units["cyclic_state_of_charge"] = True


def cyclic_tank(net: Network) -> None:
    """Cyclic stores of very different lengths, in snapshots of three hours."""
    three_hourly(net)
    net.add("StorageUnit", "slow", p_nom=40, max_hours=300, efficiency_store=0.9)
    net.n.storage_units["cyclic_state_of_charge"] = True
    net.n.stores["e_cyclic"] = True


def three_hourly(net: Network) -> None:
    """Snapshots of three hours, and a store without a power limit."""
    net.weigh([3.0], "stores")
    net.offer_battery(12_000)
    net.add("Store", "tank", e_nom_extendable=True, capital_cost=2_000, e_nom_max=500)


def half_hourly(net: Network) -> None:
    """Snapshots of half an hour."""
    net.weigh([0.5], "stores")
    net.offer_battery(40_000)
    net.add("Store", "tank", e_nom=120)


def uneven(net: Network) -> None:
    """Weightings that differ between snapshots, with a store and a CO2 cap."""
    net.weigh([150.0, 600.0, 375.0], "objective generators")
    net.weigh([1.0, 4.0, 2.5], "stores")
    net.offer_battery(30_000)
    net.cap_co2(2e5)


def capped(net: Network) -> None:
    """Global constraints, with emissions weighted unlike costs."""
    net.weigh([100.0], "generators")
    net.add("Generator", "old wind", carrier="wind", p_nom=100, p_max_pu=profile(4, 0, 0.6))
    net.offer("Generator", "coal", 1.4e5, carrier="coal", marginal_cost=25, efficiency=0.42)
    net.cap_co2(9e5)
    limit = {"type": "tech_capacity_expansion_limit", "carrier_attribute": "wind", "sense": "<="}
    net.n.add("GlobalConstraint", "sites", constant=500, **limit)


def linked(net: Network) -> None:
    """A plant on a fuel bus, and a store behind two links."""
    net.weigh([1.0], "stores")
    n = net.n
    n.add("Bus", "pipe", carrier="gas")
    n.add("Generator", "well", bus="pipe", carrier="gas", p_nom_extendable=True, marginal_cost=30)
    costs = {"p_nom_extendable": True, "capital_cost": 52_000, "marginal_cost": 2}
    n.add("Link", "ccgt", bus0="pipe", bus1="grid", efficiency=0.58, **costs)
    n.add("Bus", "cells", carrier="battery")
    n.add("Store", "cells", bus="cells", e_nom=400)
    n.add("Link", "charger", bus0="grid", bus1="cells", p_nom=90, efficiency=0.95)
    n.add("Link", "discharger", bus0="cells", bus1="grid", p_nom=100, efficiency=0.9)
    net.cap_co2(4e5)


def infinite(net: Network) -> None:
    """Infinite plants, one of which charges a new store, and an infinite store behind links."""
    net.weigh([1.0], "stores")
    n = net.n
    net.offer_battery(25_000)
    net.add("Generator", "slack", p_nom=math.inf, marginal_cost=1e4)
    net.add("Generator", "noon", p_nom=math.inf, marginal_cost=3, p_max_pu=[0.01] * 2 + [0] * 22)
    n.add("Bus", "pipe", carrier="gas")
    n.add("Generator", "well", bus="pipe", carrier="gas", p_nom=math.inf, marginal_cost=30)
    n.add("Link", "ccgt", bus0="pipe", bus1="grid", efficiency=0.58, p_nom=math.inf)
    n.add("Bus", "cavern", carrier="hydrogen")
    n.add("Store", "cavern", bus="cavern", e_nom=math.inf)
    n.add("Link", "in", bus0="grid", bus1="cavern", p_nom=90, efficiency=0.95)
    n.add("Link", "out", bus0="cavern", bus1="grid", p_nom=100, efficiency=0.9)


def infinite_store(net: Network) -> None:
    """A store without any limit."""
    net.weigh([1.0], "stores")
    net.add("StorageUnit", "sea", p_nom=math.inf, max_hours=0.5, efficiency_store=0.6)


def idle(net: Network) -> None:
    """Attributes that are set, but do nothing in PyPSA."""
    net.weigh([1.0], "stores")
    starts = {"start_up_cost": 9e6, "stand_by_cost": 9e3, "min_up_time": 9, "up_time_before": 0}
    ramps = {"ramp_limit_up": 1, "ramp_limit_down": 1}
    net.add("Generator", "steam", p_nom=300, marginal_cost=40, **starts, **ramps)
    net.add("StorageUnit", "pumped", p_nom=60, max_hours=6, spill_cost=50)
    net.n.add("Carrier", "wind", max_growth=10)


def must_run(net: Network) -> None:
    """Minimum output, constant and in time, of old and new plants and of a link."""
    n = net.n
    net.add("Generator", "lignite", carrier="coal", p_nom=200, p_min_pu=0.5, marginal_cost=110)
    net.add("Generator", "heat", p_nom=150, p_min_pu=profile(3, 0, 0.7), marginal_cost=95)
    net.offer("Generator", "nuclear", 1.5e5, p_nom_max=120, p_min_pu=0.9, marginal_cost=20)
    n.add("Bus", "pipe", carrier="gas")
    n.add("Generator", "well", bus="pipe", carrier="gas", p_nom=1e4, marginal_cost=70)
    n.add("Link", "chp", bus0="pipe", bus1="grid", efficiency=0.5, p_nom=200, p_min_pu=0.3)
    net.cap_co2(9e5)


def prices(net: Network) -> None:
    """Costs in time: of a generator, a fuel supply, a link and a store."""
    net.weigh([1.0], "stores")
    n = net.n
    net.add("Generator", "border", p_nom=400, marginal_cost=profile(5, 5, 160))
    net.add("StorageUnit", "pumped", p_nom=90, max_hours=5, marginal_cost=profile(6, 0, 50))
    n.add("Bus", "pipe", carrier="gas")
    n.add("Generator", "well", bus="pipe", p_nom=1e4, marginal_cost=profile(2, 10, 70))
    costs = {"p_nom": 500, "marginal_cost": profile(9, 0, 20)}
    n.add("Link", "ccgt", bus0="pipe", bus1="grid", efficiency=0.58, **costs)


def negative_prices(net: Network) -> None:
    """Costs whose mean is 0, and costs that are all below it."""
    net.add("Generator", "border", p_nom=900, marginal_cost=[-120, 120] * 12)
    net.add("Generator", "waste", p_nom=700, marginal_cost=profile(5, -200, -10))


def hydro(net: Network) -> None:
    """A reservoir that spills, a pumped store with inflow, and a river, all cyclic."""
    net.weigh([3.0], "stores")
    lake = {"p_min_pu": 0, "efficiency_store": 0, "efficiency_dispatch": 0.9}
    net.add("StorageUnit", "lake", p_nom=200, max_hours=4, inflow=profile(8, 0, 330), **lake)
    net.offer("StorageUnit", "pumped", 60_000, max_hours=8, inflow=25, efficiency_store=0.8)
    net.add("StorageUnit", "river", p_nom=70, max_hours=0, inflow=profile(3, 10, 120))
    net.n.storage_units["cyclic_state_of_charge"] = True


def leaky(net: Network) -> None:
    """Standing losses and first levels, in snapshots of three hours."""
    net.weigh([3.0], "stores")
    first = {"standing_loss": 0.03, "state_of_charge_initial": 700}
    net.add("StorageUnit", "pumped", p_nom=100, max_hours=8, **first)
    net.offer("StorageUnit", "battery", 20_000, max_hours=6, standing_loss=0.01)
    net.add("Store", "tank", e_nom=500, e_initial=300, standing_loss=0.05)


def leaky_cycle(net: Network) -> None:
    """Standing losses around a cycle of half hours."""
    net.weigh([0.5], "stores")
    losses = {"standing_loss": 0.04, "cyclic_state_of_charge": True}
    net.offer("StorageUnit", "battery", 30_000, max_hours=3, **losses)


def unequal(net: Network) -> None:
    """Stores that charge slower or faster than they discharge, in uneven snapshots."""
    net.weigh([200.0, 400.0], "objective generators")
    net.weigh([1.0, 2.0], "stores")
    n = net.n
    net.offer("StorageUnit", "slow", 20_000, max_hours=12, p_min_pu=-0.3, p_nom_max=300)
    first = {"state_of_charge_initial": 500, "efficiency_store": 0.9}
    net.add("StorageUnit", "fast", p_nom=100, max_hours=9, p_max_pu=0.4, **first)
    n.add("Bus", "cavern", carrier="hydrogen")
    n.add("Store", "cavern", bus="cavern", e_nom=3000, e_initial=100)
    n.add("Link", "in", bus0="grid", bus1="cavern", p_nom=25, efficiency=0.7)
    n.add("Link", "out", bus0="cavern", bus1="grid", p_nom=200, efficiency=0.5)


def rationed(net: Network) -> None:
    """Limits on the energy of a carrier and of one plant, weighted unlike costs."""
    net.weigh([100.0], "generators")
    net.add("Generator", "old", carrier="coal", p_nom=300, marginal_cost=30, e_sum_max=1e5)
    net.offer("Generator", "new", 9e4, carrier="coal", marginal_cost=35)
    limit = {"type": "operational_limit", "carrier_attribute": "coal", "sense": "<="}
    net.n.add("GlobalConstraint", "mines", constant=4e5, **limit)


def scenarios(net: Network) -> None:
    """Scenarios of demand, wind, inflow, costs and an outage, under a CO2 cap."""
    net.weigh([1.0], "stores")
    n = net.n
    net.add("Generator", "old", carrier="coal", p_nom=300, p_min_pu=0.2, marginal_cost=30)
    net.add("StorageUnit", "lake", p_nom=150, max_hours=6, p_min_pu=0, inflow=40)
    net.cap_co2(1.6e6)
    n.set_scenarios({"mild": 0.5, "dry": 0.3, "calm": 0.2})
    n.generators.loc[("dry", "gas"), "marginal_cost"] = 160
    n.generators.loc[("dry", "wind"), "capital_cost"] = 150_000
    n.storage_units.loc[("dry", "lake"), "inflow"] = 10
    n.generators.loc[("calm", "old"), "p_nom"] = 100
    n.generators_t.p_max_pu["calm", "wind"] = profile(11, 0, 0.5)
    n.loads.loc[("calm", "works"), "p_set"] = 260


def averse(net: Network) -> None:
    """Scenarios with a risk preference."""
    net.n.set_scenarios({"usual": 0.7, "dear": 0.2, "crisis": 0.1})
    net.n.generators.loc[("dear", "gas"), "marginal_cost"] = 140
    net.n.generators.loc[("crisis", "gas"), "marginal_cost"] = 400
    net.n.set_risk_preference(alpha=0.8, omega=0.4)


def spread(net: Network) -> None:
    """Add a windy coast, and a sunny valley with load."""
    n = net.n
    n.buses.loc["grid", ["x", "y"]] = 10.0, 51.0
    n.add("Bus", "NO", x=8.5, y=60.0)
    n.add("Bus", "1", x=11.0, y=46.0)
    n.add("Load", "valley", bus="1", p_set=profile(3, 100, 500))
    n.add("Generator", "offshore", bus="NO", p_nom=900, p_max_pu=profile(9, 0.1, 0.9))
    costs = {"p_nom_extendable": True, "capital_cost": 40_000}
    n.add("Generator", "pv", bus="1", p_max_pu=profile(2, 0, 0.6), **costs)
    n.add("Generator", "oil", bus="1", p_nom=500, marginal_cost=250)


def transport(net: Network) -> None:
    """A ring of links: lossy, two-way, modular, unequal and reversed, under a CO2 cap."""
    spread(net)
    n = net.n
    new = {"p_nom_extendable": True, "capital_cost": 30_000}
    n.add("Link", "cable", bus0="NO", bus1="grid", efficiency=0.93, marginal_cost=2, **new)
    n.add("Link", "alps", bus0="grid", bus1="1", p_min_pu=-1, p_nom_mod=70, **new)
    limits = {"p_max_pu": profile(5, 0.3, 1), "p_min_pu": -0.4}
    n.add("Link", "old", bus0="grid", bus1="1", p_nom=90, **limits)
    n.add("Link", "detour", bus0="1", bus1="NO", p_nom=40, p_max_pu=0, p_min_pu=-1)
    net.cap_co2(4e5)


def radial(net: Network) -> None:
    """Lines and a transformer without a loop, beside an infinite lossy link."""
    spread(net)
    n = net.n
    new = {"s_nom_extendable": True, "capital_cost": 35_000, "s_nom": 100, "s_nom_min": 100}
    n.add("Line", "coast", bus0="grid", bus1="NO", x=0.1, r=0.01, s_max_pu=0.7, **new)
    n.add("Transformer", "step", bus0="1", bus1="grid", x=0.1, s_nom=120)
    n.add("Bus", "isle")
    n.add("Load", "isle", bus="isle", p_set=3000)
    n.add("Link", "ferry", bus0="grid", bus1="isle", efficiency=0.6, p_nom=math.inf)


def hydrogen(net: Network) -> None:
    """An electrolyser, a cavern and a turbine, each sized by itself, and a load of hydrogen."""
    net.weigh([3.0], "stores")
    n = net.n
    n.add("Bus", "h2", carrier="H2")
    n.add("Load", "steel", bus="h2", p_set=40)
    new = {"p_nom_extendable": True}
    n.add("Link", "split", bus0="grid", bus1="h2", efficiency=0.7, capital_cost=3e4, **new)
    n.add("Link", "burn", bus0="h2", bus1="grid", efficiency=0.55, capital_cost=1e4, **new)
    size = {"e_nom_extendable": True, "capital_cost": 150, "standing_loss": 0.002}
    n.add("Store", "cavern", bus="h2", e_cyclic=True, **size)
    net.cap_co2(1e5)


def pipeline(net: Network) -> None:
    """A gas bus whose supply is short, with a tank, a load and scenarios."""
    net.weigh([1.0], "stores")
    n = net.n
    n.add("Bus", "pipe", carrier="gas")
    n.add("Generator", "well", bus="pipe", carrier="gas", p_nom=500, marginal_cost=20)
    n.add("Store", "tank", bus="pipe", carrier="tank", e_nom=600)
    n.add("Load", "stoves", bus="pipe", p_set=profile(6, 0, 200))
    n.add("Link", "ccgt", bus0="pipe", bus1="grid", efficiency=0.58, p_nom=700)
    net.cap_co2(1.3e6)
    n.set_scenarios({"mild": 0.6, "cold": 0.4})
    n.loads_t.p_set["cold", "stoves"] = profile(6, 100, 400)
    n.links.loc[("cold", "ccgt"), "p_nom"] = 300


NETWORKS: list[Callable[[Network], None]] = [
    greenfield,
    brownfield,
    modular,
    storage,
    three_hourly,
    half_hourly,
    uneven,
    capped,
    linked,
    cyclic,
    cyclic_tank,
    infinite,
    infinite_store,
    idle,
    must_run,
    prices,
    negative_prices,
    hydro,
    leaky,
    leaky_cycle,
    unequal,
    rationed,
    scenarios,
    averse,
    transport,
    radial,
    hydrogen,
    pipeline,
]


def export(net: Network, folder: Path) -> None:
    """Write a network as docs/import.md says."""
    n = net.n
    if not n.has_scenarios:
        n.export_to_csv_folder(folder)
        return
    for name in n.scenarios:
        n.get_scenario(name).export_to_csv_folder(folder / name)
    n.scenario_weightings.assign(**(n.risk_preference or {})).to_csv(folder / "scenarios.csv")


def main(out: Path) -> None:
    """Export each network, solve it, and write optima.csv."""
    rows = ["network,objective_eur,pypsa_version"]
    for build in NETWORKS:
        net = Network(build.__name__)
        build(net)
        folder = out / build.__name__
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        export(net, folder)
        _, condition = net.n.optimize(
            include_objective_constant=True,
            solver_options={"mip_rel_gap": 0, "output_flag": False},
        )
        if condition != "optimal":
            sys.exit(f"{build.__name__} is {condition}")
        for unused in folder.rglob("*.json"):
            unused.unlink()
        rows.append(f"{build.__name__},{float(net.n.objective)!r},{pypsa.__version__}")
    (out / "optima.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
