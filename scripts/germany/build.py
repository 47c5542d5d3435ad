"""Rebuilds the tables and derived keys of the bundled German cases from their pinned sources."""

import argparse
import gzip
import io
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import backtest
import casetext
import fitted
import fleet
import weather
from sources import HOURS, Hourly, Sources
from wheels import SourceError

CASES = Path(__file__).resolve().parents[2] / "cases"
DEFAULT_WEATHER_YEAR = 2019


def tables(sources: Sources) -> Iterator[tuple[str, bytes]]:
    """Yields the path and the uncompressed content of each file."""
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


def node_table(nodes: list[fleet.Node]) -> bytes:
    used = [f for f in fleet.Node._fields if any(getattr(n, f) is not None for n in nodes)]
    return csv([used] + [[str(getattr(n, f) or "") for f in used] for n in nodes])


def hourly_table(columns: dict[str, Hourly], share_decimals: int = 3) -> bytes:
    def cells(name: str) -> list[str]:
        decimals = share_decimals
        if name.endswith("_mw"):
            decimals = 0
        elif name.endswith("_eur_per_mwh"):
            decimals = 2
        # Adding 0 turns a negative zero into a plain one.
        return [f"{value + 0:g}" for value in np.round(columns[name], decimals)]

    return csv([list(columns), *map(list, zip(*map(cells, columns), strict=True))])


def csv(rows: list[list[str]]) -> bytes:
    return "".join(",".join(row) + "\n" for row in rows).encode()


def stored(path: Path) -> bytes | None:
    """Returns a table's uncompressed content, which does not depend on the version of zlib."""
    if not path.exists():
        return None
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def write(path: Path, content: bytes) -> None:
    if path.suffix == ".gz":
        packed = io.BytesIO()
        with gzip.GzipFile(fileobj=packed, mode="wb", mtime=0) as archive:
            archive.write(content)
        content = packed.getvalue()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(content)
    partial.replace(path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="compare instead of writing")
    parser.add_argument("--out", type=Path, default=CASES, help="the folder of the cases")
    parser.add_argument("--wheels", type=Path, help="keep the downloaded wheels in this folder")
    args = parser.parse_args()

    try:
        with tempfile.TemporaryDirectory() as scratch:
            built = dict(tables(Sources(args.wheels or Path(scratch))))
    except SourceError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    if args.check:
        stale = [name for name, content in built.items() if stored(args.out / name) != content]
        for name in stale:
            print(f"{args.out / name} differs from its sources", file=sys.stderr)
        print(f"{len(built) - len(stale)} of {len(built)} files match their sources")
        return 1 if stale else 0
    for name, content in built.items():
        write(args.out / name, content)
    print(f"wrote {len(built)} files to {args.out}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
