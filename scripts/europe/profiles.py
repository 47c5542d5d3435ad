"""Makes the hourly columns: load, wind and sun."""

import numpy as np

import assumed
from base13 import Base13
from sources import Hourly

SOURCE_NAMES = {"wind_onshore": "wind_on", "wind_offshore": "wind_off", "pv": "pv"}


def column(country: str, technology: str) -> str:
    if technology == "wind_offshore":
        country = assumed.OFFSHORE_WIND_OF.get(country, country)
    return f"{country.lower()}_{technology}"


def columns(source: Base13) -> dict[str, Hourly]:
    table = {f"{c.lower()}_load_mw": source.hourly(c, "demand") for c in assumed.COUNTRIES}
    for technology, capacity_factors in assumed.CAPACITY_FACTOR.items():
        for country, mean in capacity_factors.items():
            shares = weather(source, country, technology)
            table[column(country, technology)] = with_better_turbines(shares, mean)
    return table | {column(c, "pv"): weather(source, c, "pv") for c in assumed.COUNTRIES}


def weather(source: Base13, country: str, technology: str) -> Hourly:
    """Returns a series in the load's time, CET. The source's sun peaks as it does in UTC."""
    return np.roll(source.hourly(country, SOURCE_NAMES[technology]), 1)


def with_better_turbines(shares: Hourly, mean: float) -> Hourly:
    """Raises a series to a mean. A calm stays a calm, and the highest share stays the highest."""
    top = float(shares.max())

    def raised(power: float) -> Hourly:
        return top * (1 - (1 - shares / top) ** power)

    low, high = 0.5, 4.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if raised(middle).mean() < mean else (low, middle)
    return raised(round(low, 3))
