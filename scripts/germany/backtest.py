"""The year 2018: the inputs of the back-test and what really happened."""

import math

import numpy as np

from fleet import Node
from sources import PRODUCTION_TYPES, Hourly, Sources

YEAR = 2018
FED_IN = ["biomass", "geothermal", "hydro", "wind_onshore", "wind_offshore", "pv", "other"]


def capacity_mw(sources: Sources, technology: str) -> int:
    if technology == "other":  # Its reported output exceeds its reported capacity.
        return math.ceil(float(sources.generation_mw("DE", YEAR, technology).max()))
    # A fed-in technology needs the year's last, largest fleet to keep its availability under 1.
    return round(sources.capacity_mw(YEAR + 1 if technology in FED_IN else YEAR, technology))


def nodes(sources: Sources) -> list[Node]:
    return [Node(t, t, "DE", capacity_mw(sources, t)) for t in PRODUCTION_TYPES]


def series(sources: Sources) -> dict[str, Hourly]:
    output_mw = generation_mw(sources)
    total_mw = np.sum(list(output_mw.values()), axis=0)
    return {"load_mw": total_mw} | {t: output_mw[t] / capacity_mw(sources, t) for t in FED_IN}


def generation_mw(sources: Sources) -> dict[str, Hourly]:
    return {t: sources.generation_mw("DE", YEAR, t) for t in PRODUCTION_TYPES}
