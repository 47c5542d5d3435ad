"""The nodes: the fleet of 1 January 2020 by state, and the candidates."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from sources import Sources

STATES = pd.read_csv(Path(__file__).with_name("states.csv"), index_col="state")

# Smaller holdings get no node; scaling to the national total spreads them over the others.
MIN_NODE_MW = 26

# Name, state, net MW and the first year without the reactor.
REACTORS = [
    ("brokdorf", "SH", 1410, 2022),
    ("grohnde", "NI", 1360, 2022),
    ("gundremmingen", "BY", 1288, 2022),
    ("emsland", "NI", 1336, 2023),
    ("isar", "BY", 1410, 2023),
    ("neckarwestheim", "BW", 1310, 2023),
]

# The most that may be built by 2029, in GW. cases/germany/README.md gives the reasons.
POTENTIAL_GW: dict[str, dict[str, float]] = {
    "wind_onshore": {
        "BB": 7, "BY": 6, "HE": 4, "MV": 6, "NI": 10, "NW": 7, "SH": 6, "ST": 5, "TH": 3,
    },
    "wind_offshore": {"NI": 11.2},
    "pv": {"BB": 25, "BW": 25, "BY": 50, "NW": 25, "ST": 20},
    "gas_ccgt": {"NW": 40},
    "gas_ocgt": {"BY": 40},
    "hard_coal": {"NW": 5},
    "nuclear": {"NI": 4.5},
}  # fmt: skip

BY_STATE = [
    "lignite", "hard_coal", "gas", "oil", "biomass", "geothermal", "hydro",
    "wind_onshore", "wind_offshore", "pv", "pumped_hydro",
]  # fmt: skip


class Node(NamedTuple):
    """A row of nodes.csv. None leaves a cell empty, so that the technology's value holds."""

    name: str
    technology: str
    zone: str
    existing_mw: int | None = None
    closes: int | None = None
    max_build_mw: int | None = None
    availability: str | None = None
    efficiency: float | None = None


def existing_mw(sources: Sources, technology: str) -> dict[str, int]:
    """Returns a technology's capacity by state, scaled to ENTSO-E's national total."""
    listed = STATES[technology][STATES[technology] >= MIN_NODE_MW]
    # ENTSO-E's pumped hydro includes plants in Austria and Luxembourg.
    is_scaled = technology != "pumped_hydro"
    scale = sources.capacity_mw(2020, technology) / listed.sum() if is_scaled else 1
    return {str(state): round(mw * scale) for state, mw in listed.items()}


def profile_name(technology: str, state: str) -> str | None:
    """Returns the series column of a technology whose profile differs by state."""
    return f"{technology}_{state}" if technology in ("wind_onshore", "pv") else None


def nodes(sources: Sources) -> list[Node]:
    reactors = [
        Node(f"nuclear_{name}", "nuclear", state, mw, closes)
        for name, state, mw, closes in REACTORS
    ]
    existing = [
        Node(f"{tech}_{state}", tech, state, mw, availability=profile_name(tech, state))
        for tech in BY_STATE
        for state, mw in existing_mw(sources, tech).items()
    ]
    candidates = [
        Node(
            f"{tech}_{state}_new",
            tech,
            state,
            max_build_mw=round(gw * 1000),
            availability=profile_name(tech, state),
        )
        for tech, potentials in POTENTIAL_GW.items()
        for state, gw in potentials.items()
    ]
    return reactors + existing + candidates
