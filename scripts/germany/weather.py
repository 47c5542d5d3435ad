"""Hourly availabilities: real for Germany as a whole, derived for its states."""

import math

import numpy as np

import fleet
from sources import HOURS, Hourly, Sources

Place = tuple[float, float]  # degrees north and east

STATE_CENTRES: dict[str, Place] = {
    "BB": (52.5, 13.4), "BE": (52.5, 13.4), "BW": (48.5, 9.0), "BY": (48.9, 11.4),
    "HB": (53.2, 8.7), "HE": (50.6, 9.0), "HH": (53.5, 10.0), "MV": (53.8, 12.5),
    "NI": (52.8, 9.2), "NW": (51.5, 7.6), "RP": (49.9, 7.4), "SH": (54.2, 9.8),
    "SL": (49.4, 7.0), "SN": (51.1, 13.3), "ST": (52.0, 11.7), "TH": (50.9, 11.0),
}  # fmt: skip

# Roughly where each neighbour's plants stand. The Dutch, Swiss and Polish PV series and the
# Dutch wind series have gaps or breaks.
NEIGHBOURS: dict[str, dict[str, Place]] = {
    "wind_onshore": {
        "AT": (48.0, 16.6), "BE": (50.7, 4.5), "CZ": (50.1, 14.8),
        "DK": (56.0, 9.5), "FR": (48.7, 2.5), "PL": (53.1, 17.5),
    },
    "pv": {"BE": (50.9, 4.4), "CZ": (49.6, 15.6), "DK": (55.8, 10.2)},
}  # fmt: skip

# A neighbour at this distance weighs as much as the national profile.
EQUAL_WEIGHT_KM = 200
MAX_AVAILABILITY = 0.95
FITTING_ROUNDS = 50

# The source has no capacities for 2021, so the additions of 2020 are assumed.
ADDED_IN_2020_MW = {"wind_onshore": 1200, "wind_offshore": 250, "pv": 4800}


def profiles(sources: Sources, year: int) -> dict[str, Hourly]:
    """Returns every availability column of a weather year."""
    columns = {t: national(sources, year, t) for t in ("biomass", "hydro", "wind_offshore")}
    for technology in NEIGHBOURS:
        columns |= by_state(sources, year, technology)
    return columns


def national(sources: Sources, year: int, technology: str) -> Hourly:
    """Returns real output over capacity, which grows evenly through the year."""
    start_mw = sources.capacity_mw(year, technology)
    if year == 2020:
        end_mw = start_mw + ADDED_IN_2020_MW.get(technology, 0)
    else:
        end_mw = sources.capacity_mw(year + 1, technology)
    capacity_mw = np.linspace(start_mw, end_mw, HOURS)
    return np.clip(sources.generation_mw("DE", year, technology) / capacity_mw, 0, 1)


def by_state(sources: Sources, year: int, technology: str) -> dict[str, Hourly]:
    """Returns a profile for each state, such that the fleet yields the national one."""
    capacity_mw = fleet.existing_mw(sources, technology)
    states = list(capacity_mw)
    germany = national(sources, year, technology)
    shapes = np.tile(germany / germany.mean(), (len(states), 1))
    for country, place in NEIGHBOURS[technology].items():
        output_mw = np.maximum(sources.generation_mw(country, year, technology), 0)
        weights = [(EQUAL_WEIGHT_KM / distance_km(STATE_CENTRES[s], place)) ** 2 for s in states]
        shapes += np.outer(weights, output_mw / output_mw.mean())

    shares = np.array(list(capacity_mw.values())) / sum(capacity_mw.values())
    means = fleet.STATES[f"{technology}_cf"][states].to_numpy(dtype=np.float64)
    fitted = fit(shapes, shares, means * germany.mean() / (shares * means).sum(), germany)
    return {f"{technology}_{state}": row for state, row in zip(states, fitted, strict=True)}


def fit(shapes: Hourly, shares: Hourly, means: Hourly, germany: Hourly) -> Hourly:
    """Scales states (rows) to their means and hours (columns) to the national value, in turn."""
    for _ in range(FITTING_ROUNDS):
        shapes = shapes * (means / shapes.mean(axis=1))[:, None]
        total = (shares[:, None] * shapes).sum(axis=0)
        factors = np.divide(germany, total, out=np.zeros(HOURS), where=total > 0)
        shapes = np.minimum(shapes * factors, MAX_AVAILABILITY)
    return shapes


def distance_km(a: Place, b: Place) -> float:
    km_per_degree = 111.2
    east = (a[1] - b[1]) * math.cos(math.radians((a[0] + b[0]) / 2))
    return km_per_degree * math.hypot(a[0] - b[0], east)
