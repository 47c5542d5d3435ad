"""How the thermal plants of a real year differ from each other and from month to month."""

import numpy as np
import pandas as pd

from sources import MONTH_OF_HOUR, Monthly, Sources

# The names in OPSD of the fleets that get a range. Reactors are alike, and oil hardly runs.
RANGED_FUELS = {"lignite": "Lignite", "hard_coal": "Hard coal", "gas": "Natural gas"}
SEASON_YEARS = range(2005, 2020)


def efficiency_range(sources: Sources, technology: str) -> list[float]:
    """Returns a range around the fleet's mean, as wide as the middle 90 % of its capacity."""
    units = sources.operating_units(RANGED_FUELS[technology]).sort_values("efficiency")
    efficiency, mw = units["efficiency"].to_numpy(), units["mw"].to_numpy()
    low, high = np.interp([0.05, 0.95], (mw.cumsum() - mw / 2) / mw.sum(), efficiency)
    mean = np.average(efficiency, weights=mw)
    return [mean - (high - low) / 2, mean + (high - low) / 2]


def availability(sources: Sources, year: int, technology: str) -> Monthly:
    """Returns what a fleet could give in each month, judged by what it gave."""
    months = output_shares(sources, year, technology)
    # Reactors run whenever they can; the others show their limit in their best hours alone.
    return np.array([m.mean() if technology == "nuclear" else np.quantile(m, 0.99) for m in months])


def min_output(sources: Sources, year: int, technology: str) -> Monthly:
    """Returns the share of its capacity that a fleet gave in nine of ten hours of each month."""
    return np.array([np.quantile(m, 0.1) for m in output_shares(sources, year, technology)])


def output_shares(sources: Sources, year: int, technology: str) -> list[Monthly]:
    shares = sources.generation_mw("DE", year, technology) / sources.capacity_mw(year, technology)
    return [shares[month == MONTH_OF_HOUR] for month in range(12)]


def price_profile(sources: Sources, year: int, fuel: str) -> Monthly:
    """Returns each month's import price over the year's mean."""
    index = sources.import_price_index(fuel, year)
    return index / float(index.mean())


def price_season(sources: Sources, fuel: str) -> Monthly:
    """Returns each month's usual import price over the mean of the year around it."""
    index = pd.Series(np.concatenate([sources.import_price_index(fuel, y) for y in SEASON_YEARS]))
    # Twelve months have no middle one, so this averages the two windows that are nearest.
    trend = index.rolling(12).mean().rolling(2).mean().shift(-6)
    season: Monthly = np.nanmean((index / trend).to_numpy().reshape(-1, 12), axis=0)
    return season / float(season.mean())


def fleet_keys(sources: Sources, year: int) -> dict[str, Monthly | list[float]]:
    """Returns the keys of a case that describe its thermal plants."""
    keys: dict[str, Monthly | list[float]] = {
        f"technologies.{t}.efficiency": efficiency_range(sources, t) for t in RANGED_FUELS
    }
    for technology in ("nuclear", "lignite", "hard_coal"):
        keys[f"technologies.{technology}.availability"] = availability(sources, year, technology)
    return keys | {"technologies.gas.min_output": min_output(sources, year, "gas")}
