"""Makes the links between the countries."""

import math

import assumed
import casetext
from base13 import Base13
from countries import Row

EARTH_RADIUS_KM = 6371


def links(source: Base13, case: str) -> list[Row]:
    """Returns the source's links, priced by the coordinates in the text of case.yaml."""
    rows = []
    for ends, mw in source.links_mw().items():
        eur_per_mw_km = assumed.LAND_EUR_PER_MW_KM
        if ends in assumed.SEA_OR_MOUNTAIN:
            eur_per_mw_km = assumed.SEA_OR_MOUNTAIN_EUR_PER_MW_KM
        km = 10 * round(distance_km(*(location(case, bus) for bus in ends)) / 10)
        name = "_".join(ends).lower()
        rows.append(Row(name, "link", *ends, existing_mw=round(mw), build_cost=km * eur_per_mw_km))
    return rows


def location(case: str, bus: str) -> tuple[float, float]:
    """Returns a bus's latitude and longitude in radians."""
    (north,), (east,) = (
        casetext.numbers(case, f"buses.{bus}.{k}") for k in ("latitude", "longitude")
    )
    return math.radians(north), math.radians(east)


def distance_km(a: tuple[float, float], b: tuple[float, float]) -> float:
    along_axis = math.sin(a[0]) * math.sin(b[0])
    across = math.cos(a[0]) * math.cos(b[0]) * math.cos(a[1] - b[1])
    return EARTH_RADIUS_KM * math.acos(along_axis + across)
