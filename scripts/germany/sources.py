"""Reads the raw data as years of 8,760 hours from 1 January 00:00 CET, without summer time."""

import io
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd

from wheels import DIETERPY, ELMADA, SourceError

Hourly = npt.NDArray[np.float64]
HOURS = 8760

# The ENTSO-E production types that make up each technology.
PRODUCTION_TYPES = {
    "nuclear": ["Nuclear"],
    "lignite": ["Fossil Brown coal/Lignite"],
    "hard_coal": ["Fossil Hard coal"],
    "gas": ["Fossil Gas"],
    "oil": ["Fossil Oil"],
    "biomass": ["Biomass"],
    "geothermal": ["Geothermal"],
    "hydro": ["Hydro Run-of-river and poundage", "Hydro Water Reservoir"],
    "wind_onshore": ["Wind Onshore"],
    "wind_offshore": ["Wind Offshore"],
    "pv": ["Solar"],
    "pumped_hydro": ["Hydro Pumped Storage"],
    "other": ["Waste", "Other", "Other renewable", "Fossil Coal-derived gas"],
}

# The longest gap, in hours, to bridge with a straight line. Oil lacks two weeks of 2018.
MAX_MISSING_HOURS = 340


class Sources:
    def __init__(self, wheel_folder: Path) -> None:
        self._elmada = ELMADA.open(wheel_folder)
        self._dieterpy = DIETERPY.open(wheel_folder)

    def generation_mw(self, country: str, year: int, technology: str) -> Hourly:
        """Returns a country's real hourly output, without 29 February."""
        table = self._entsoe(f"{year}_{country}_gen")[PRODUCTION_TYPES[technology]]
        hours = pd.date_range(
            f"{year}-01-01", f"{year}-12-31 23:00", freq="h", tz="Etc/GMT-1"
        )  # POSIX signs: this is UTC+1.
        table = table.tz_convert(hours.tz).resample("h").mean().reindex(hours)
        table = table[~((hours.month == 2) & (hours.day == 29))]
        if (missing := table.isna().sum().max()) > MAX_MISSING_HOURS:
            raise SourceError(f"{technology} in {country}, {year}: {missing} hours are missing")
        filled = table.interpolate(limit_direction="both")
        return filled.sum(axis=1).to_numpy(dtype=np.float64)

    def capacity_mw(self, year: int, technology: str) -> float:
        """Returns Germany's capacity at the start of a year."""
        table = self._entsoe(f"{year}_DE_installedGen")
        return float(table[PRODUCTION_TYPES[technology]].to_numpy().sum())

    def load_mw(self) -> Hourly:
        """Returns Germany's load of 2016."""
        name = "dieterpy/templates/base/project_files/data_input/timeseries_input.xlsx"
        book = io.BytesIO(self._dieterpy.read(name))
        sheets = pd.read_excel(book, sheet_name=["basic", "NETS"], header=None)
        basic = sheets["basic"]
        is_german_demand = (basic.iloc[5] == "DE") & (basic.iloc[6] == "demand")
        demand = basic.loc[:, is_german_demand].iloc[-HOURS:, 0].to_numpy(dtype=np.float64)
        # DIETER takes night storage heaters out of the load, which leaves steps of up to 10 GW
        # at 06:00 and 22:00. Adding them back restores the measured whole megawatts.
        heaters = sheets["NETS"].iloc[-HOURS:, 1].to_numpy(dtype=np.float64)
        return demand + heaters

    def price_2018_eur_per_mwh(self) -> Hourly:
        """Returns the day-ahead price; Austria left the bidding zone on 1 October."""
        content = self._elmada.read("elmada/data/raw/smard/Day-ahead_prices_2018.csv")
        table = pd.read_csv(io.BytesIO(content), sep=";", na_values="-", thousands=",")
        prices = table["Germany/Luxembourg[€/MWh]"].fillna(
            table["Germany/Austria/Luxembourg[€/MWh]"]
        )
        if len(prices) != HOURS or prices.isna().any():
            raise SourceError(f"the prices of 2018 do not cover {HOURS} hours")
        return prices.to_numpy(dtype=np.float64)

    def _entsoe(self, name: str) -> pd.DataFrame:
        content = self._elmada.read(f"elmada/data/safe_cache/{name}_entsoe.parquet")
        return pd.read_parquet(io.BytesIO(content))
