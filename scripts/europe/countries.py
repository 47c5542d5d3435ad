"""Makes each country's plants, stores and candidates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

import assumed
import profiles
from base13 import Base13
from casetext import written
from sources import HOURS, MONTH_OF_HOUR, Hourly, Monthly

# The source's technologies that make up each of ours. It splits every gas fleet in equal halves.
SOURCE_NAMES = {
    "nuclear": ["nuc"],
    "lignite": ["lig"],
    "hard_coal": ["hc"],
    "gas": ["CCGT", "OCGT"],
    "oil": ["oil"],
    "other": ["other"],
    "biomass": ["bio"],
    "run_of_river": ["ror"],
} | {ours: [theirs] for ours, theirs in profiles.SOURCE_NAMES.items()}


class Row(NamedTuple):
    """A row of nodes.csv. None leaves a cell empty, so that the technology's value holds."""

    name: str
    technology: str
    bus: str
    to_bus: str | None = None
    existing_mw: int | None = None
    opens: int | None = None
    closes: int | None = None
    max_build_mw: int | None = None
    build_cost: int | None = None
    efficiency: float | None = None
    storage_hours: int | None = None
    availability: str | None = None
    inflow_mw: str | None = None


def nodes(source: Base13) -> list[Row]:
    rows: list[Row] = []
    for country in assumed.COUNTRIES:
        for technology in dict.fromkeys([*SOURCE_NAMES, *assumed.MAX_BUILD_GW]):
            rows += plants(source, country, technology)
        rows += stores(source, country)
        mw = assumed.DEMAND_RESPONSE_SHARE_OF_PEAK * float(source.hourly(country, "demand").max())
        rows.append(named(country, "demand_response")._replace(existing_mw=10 * round(mw / 10)))
    return rows


def plants(source: Base13, country: str, technology: str) -> Iterator[Row]:
    in_source = sum(source.plant_mw(country, name) for name in SOURCE_NAMES.get(technology, []))
    mw = round(assumed.FLEET_MW.get(technology, {}).get(country, in_source))
    max_build_mw = 1000 * assumed.MAX_BUILD_GW.get(technology, {}).get(country, 0)
    if not mw and not max_build_mw:
        return
    row = named(country, technology)._replace(
        opens=assumed.OPENS.get((country, technology)),
        availability=availability(source, country, technology, mw),
    )
    old_share, old_closes, closes = assumed.AGEING.get(technology, {}).get(country, (0, None, None))
    if old_mw := round(old_share * mw):
        yield row._replace(
            name=f"{row.name}_old",
            existing_mw=old_mw,
            closes=old_closes,
            efficiency=assumed.OLD_EFFICIENCY.get(technology),
        )
    yield row._replace(existing_mw=mw - old_mw, closes=closes, max_build_mw=max_build_mw)


def availability(source: Base13, country: str, technology: str, mw: float) -> str | None:
    if technology in profiles.SOURCE_NAMES:
        return profiles.column(country, technology)
    if (country, technology) == ("FR", "nuclear"):
        return cell(assumed.FRENCH_NUCLEAR)
    if technology != "run_of_river":
        return None
    mean = assumed.SMALL_RIVER_CAPACITY_FACTOR
    if country in assumed.RUN_OF_RIVER_TWH:
        mean = assumed.RUN_OF_RIVER_TWH[country] * 1e6 / HOURS / mw
    season = assumed.RIVER_SEASON.get(country) or by_month(source.hourly(country, "ror"))
    return cell(with_mean(season, mean))


def stores(source: Base13, country: str) -> Iterator[Row]:
    if mw := round(source.store_mw(country, "PHS")):
        yield named(country, "pumped_hydro")._replace(existing_mw=mw)
    if mw := round(source.store_mw(country, "rsvr")):
        twh = assumed.RESERVOIR_SIZE_TWH.get(country, source.store_mwh(country, "rsvr") / 1e6)
        season = assumed.INFLOW_SEASON.get(country) or by_month(source.hourly(country, "rsvr"))
        inflow_mw = with_mean(season, assumed.RESERVOIR_TWH[country] * 1e6 / HOURS)
        yield named(country, "reservoir")._replace(
            existing_mw=mw, storage_hours=round(twh * 1e6 / mw), inflow_mw=cell(inflow_mw.round())
        )


def named(country: str, technology: str) -> Row:
    return Row(f"{country.lower()}_{technology}", technology, country)


def by_month(values: Hourly) -> Monthly:
    return np.array([values[month == MONTH_OF_HOUR].mean() for month in range(12)])


def with_mean(season: npt.ArrayLike, mean: float) -> Monthly:
    months = np.asarray(season, dtype=np.float64)
    return months * mean / float(months[MONTH_OF_HOUR].mean())


def cell(months: npt.ArrayLike) -> str:
    return f'"{written(months)}"'
