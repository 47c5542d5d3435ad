"""Reads the template base13 of dieterpy: twelve countries in a scenario for 2030."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from sources import HOURS, Hourly
from wheels import DIETERPY, SourceError

FOLDER = "dieterpy/templates/base13/project_files/data_input"


class Base13:
    def __init__(self, wheel_folder: Path) -> None:
        wheel = DIETERPY.open(wheel_folder)

        def sheets(book: str, *names: str) -> dict[str, pd.DataFrame]:
            content = io.BytesIO(wheel.read(f"{FOLDER}/{book}.xlsx"))
            return pd.read_excel(content, sheet_name=list(names), header=None, engine="calamine")

        static = sheets("static_input", "technologies", "storage", "reservoir", "spatial")
        self._plants = by_country(static["technologies"])
        self._stores = pd.concat([by_country(static["storage"]), by_country(static["reservoir"])])
        self._spatial = static["spatial"].dropna(how="all").iloc[1:]
        self._hourly = sheets("timeseries_input", "basic")["basic"]

    def plant_mw(self, country: str, technology: str) -> float:
        return float(self._plants["fixed_capacities"][country, technology])

    def store_mw(self, country: str, technology: str) -> float:
        return float(self._stores["fixed_capacities_power"][country, technology])

    def store_mwh(self, country: str, technology: str) -> float:
        return float(self._stores["fixed_capacities_energy"][country, technology])

    def hourly(self, country: str, name: str) -> Hourly:
        is_wanted = (self._hourly.iloc[5] == country) & (self._hourly.iloc[7] == name)
        values = self._hourly.loc[:, is_wanted].iloc[-HOURS:].to_numpy(dtype=np.float64)
        if values.shape != (HOURS, 1) or np.isnan(values).any():
            raise SourceError(f"base13 has no complete series {name} for {country}")
        return values[:, 0]

    def links_mw(self) -> dict[tuple[str, str], float]:
        """Returns the transfer capacity between two countries, one figure for both ways."""
        table = self._spatial.iloc[1:].set_axis(list(self._spatial.iloc[0]), axis="columns")
        ends = table.loc[:, "DE":"PT"]
        return {
            (str(row.index[row == 1][0]), str(row.index[row == -1][0])): float(mw)
            for (_, row), mw in zip(ends.iterrows(), table["fixed_capacities_ntc"], strict=True)
        }


def by_country(sheet: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows below a sheet's heading, by country and technology."""
    heading = int(np.flatnonzero(sheet[0] == "Node")[0])
    names = list(sheet.iloc[heading])
    return sheet.iloc[heading + 1 :].set_axis(names, axis="columns").set_index(names[:2])
