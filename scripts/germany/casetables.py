"""Writes the tables of bundled cases, or compares them with those that are there."""

import argparse
import gzip
import io
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sources import Hourly
from wheels import SourceError

CASES = Path(__file__).resolve().parents[2] / "cases"


def node_table(nodes: Sequence[NamedTuple]) -> bytes:
    used = [f for f in nodes[0]._fields if any(getattr(n, f) is not None for n in nodes)]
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


def main(description: str, tables: Callable[[Path], Iterable[tuple[str, bytes]]]) -> int:
    """Writes or checks the tables, which are made from a folder for the wheels."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--check", action="store_true", help="compare instead of writing")
    parser.add_argument("--out", type=Path, default=CASES, help="the folder of the cases")
    parser.add_argument("--wheels", type=Path, help="keep the downloaded wheels in this folder")
    args = parser.parse_args()

    try:
        with tempfile.TemporaryDirectory() as scratch:
            built = dict(tables(args.wheels or Path(scratch)))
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
