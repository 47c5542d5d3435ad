"""Rebuilds the tables and derived keys of the bundled German cases from their pinned sources."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import backtest
import casetext
import fitted
import fleet
import weather
from casetables import CASES, hourly_table, main, node_table
from sources import HOURS, Sources

DEFAULT_WEATHER_YEAR = 2019


def tables(wheel_folder: Path) -> Iterator[tuple[str, bytes]]:
    """Yields the path and the uncompressed content of each file."""
    sources = Sources(wheel_folder)
    years = {year: weather.profiles(sources, year) for year in range(2017, 2021)}
    default = years[DEFAULT_WEATHER_YEAR]
    yield "germany/nodes.csv", node_table(fleet.nodes(sources))
    yield "germany/series.csv.gz", hourly_table({"load_mw": sources.load_mw()} | default)
    for year, columns in years.items():
        if year != DEFAULT_WEATHER_YEAR:
            yield f"germany-weather/weather-{year}.csv.gz", hourly_table(columns)
    mean = {name: np.mean([years[y][name] for y in (2018, 2019, 2020)], axis=0) for name in default}
    yield "germany-weather/weather-mean.csv.gz", hourly_table(mean)

    yield "germany-fitted/nodes.csv", node_table(fitted.nodes(sources))
    yield case_file("germany-fitted", fitted.keys(sources))

    year = backtest.YEAR
    yield case_file("germany-2018", backtest.keys(sources, year))
    yield "germany-2018/nodes.csv", node_table(backtest.nodes(sources, year))
    series = backtest.series(sources, year)
    yield "germany-2018/series.csv.gz", hourly_table(series, share_decimals=4)
    observed = {
        "hour": np.arange(HOURS, dtype=np.float64),
        "price_eur_per_mwh": sources.price_2018_eur_per_mwh(),
    } | {f"{t}_mw": mw for t, mw in backtest.generation_mw(sources, year).items()}
    yield "germany-2018/observed.csv.gz", hourly_table(observed)


def case_file(case: str, keys: casetext.Keys) -> tuple[str, bytes]:
    """Returns a bundled case.yaml with these keys derived anew, and all else as it is."""
    name = f"{case}/case.yaml"
    return name, casetext.with_values((CASES / name).read_text("utf-8"), keys).encode()


if __name__ == "__main__":
    sys.exit(main(__doc__, tables))
