"""Rebuilds the tables of the bundled case europe from its pinned source."""

import sys
from collections.abc import Iterator
from pathlib import Path

# The German cases' scripts pin the source and write the tables.
sys.path.append(str(Path(__file__).resolve().parents[1] / "germany"))

import countries
import grid
import profiles
from base13 import Base13
from casetables import CASES, hourly_table, main, node_table


def tables(wheel_folder: Path) -> Iterator[tuple[str, bytes]]:
    """Yields the path and the uncompressed content of each file."""
    source = Base13(wheel_folder)
    case = (CASES / "europe" / "case.yaml").read_text("utf-8")
    yield "europe/nodes.csv", node_table(countries.nodes(source) + grid.links(source, case))
    yield "europe/series.csv.gz", hourly_table(profiles.columns(source))


if __name__ == "__main__":
    sys.exit(main(__doc__, tables))
