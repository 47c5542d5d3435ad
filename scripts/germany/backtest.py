"""A real year: the inputs of its back-test and what really happened."""

import math

import numpy as np

import plants
from casetext import Keys
from fleet import Node
from sources import IMPORT_PRICE_SHEETS, PRODUCTION_TYPES, Hourly, Sources

YEAR = 2018
FED_IN = ["biomass", "geothermal", "hydro", "wind_onshore", "wind_offshore", "pv", "other"]

# The means of YEAR, which cases/germany/README.md derives. Other years follow the import prices.
FUEL_EUR_PER_MWH = {"hard_coal": 12.4, "gas": 25.9, "oil": 54.3}


def capacity_mw(sources: Sources, year: int, technology: str) -> int:
    if technology == "other":  # Its reported output exceeds its reported capacity.
        return math.ceil(float(sources.generation_mw("DE", year, technology).max()))
    # A fed-in technology needs the year's last, largest fleet to keep its availability under 1.
    return round(sources.capacity_mw(year + 1 if technology in FED_IN else year, technology))


def nodes(sources: Sources, year: int) -> list[Node]:
    return [Node(t, t, "DE", capacity_mw(sources, year, t)) for t in PRODUCTION_TYPES]


def series(sources: Sources, year: int) -> dict[str, Hourly]:
    output_mw = generation_mw(sources, year)
    shares = {t: output_mw[t] / capacity_mw(sources, year, t) for t in FED_IN}
    return {"load_mw": np.sum(list(output_mw.values()), axis=0)} | shares


def keys(sources: Sources, year: int) -> Keys:
    """Returns the keys of case.yaml that follow from the sources."""
    co2 = sources.co2_eur_per_t(year)
    co2_mean = round(co2.mean(), 1)
    values = {"first_year": year, "co2_price": co2_mean, "co2_price_profile": co2 / co2_mean}
    for fuel in IMPORT_PRICE_SHEETS:
        index, base = (sources.import_price_index(fuel, y).mean() for y in (year, YEAR))
        values[f"fuels.{fuel}.price"] = round(FUEL_EUR_PER_MWH[fuel] * index / base, 1)
        values[f"fuels.{fuel}.price_profile"] = plants.price_profile(sources, year, fuel)
    return {**values, **plants.fleet_keys(sources, year)}


def generation_mw(sources: Sources, year: int) -> dict[str, Hourly]:
    return {t: sources.generation_mw("DE", year, t) for t in PRODUCTION_TYPES}
